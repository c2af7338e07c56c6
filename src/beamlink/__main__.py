"""Run the command line as `python -m beamlink`."""

from beamlink.cli import main

if __name__ == "__main__":
    main()
