"""From a scenario to the `Setup` of a point. `assembler.py` shows the steps in order."""
