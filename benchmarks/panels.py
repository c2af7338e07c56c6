"""Panels beside lines of as many elements, and how quickly what is too large is refused."""

import subprocess
import tempfile

from common import command, fastest, seconds, table

import beamlink

BELOW = {"users.elevation_deg": [-40, 0]}
ARRAYS = {
    "line of 64": {},
    "8 × 8": {"array.elements": [8, 8]},
    "8 × 8, users below": {"array.elements": [8, 8]} | BELOW,
    "line of 1,024": {"array.elements": 1024},
    "32 × 32, users below": {"array.elements": [32, 32]} | BELOW,
}
TOO_LARGE = {
    "128 × 128 elements": {"array.elements": [128, 128]},
    "64 × 64, a wavelength apart": {"array.elements": [64, 64], "array.spacing_wavelengths": 1},
    "a DFT grid of 4,096 beams": {
        "array.elements": [64, 64],
        "users.elevation_deg": [-90, 90],
        "beams.dft_grid": 1,
    },
}


def whole(name: str, keys: dict) -> tuple[float, float]:
    """The seconds and peak megabytes of a command."""
    settings = (part for each in keys.items() for part in ("--set", "{}={}".format(*each)))
    with tempfile.TemporaryDirectory() as out:
        return command(name, "--out", out, *settings)


def refused(keys: dict) -> None:
    try:
        whole("run", keys)
    except subprocess.CalledProcessError as error:
        if error.returncode == 2:
            return
    raise SystemExit(f"{keys} was not refused.")


if __name__ == "__main__":
    whole("run", {})
    # Commands come first, as a child's peak memory starts from its parent's.
    rounds = [
        {name: (*whole("run", keys), *whole("design", keys)) for name, keys in ARRAYS.items()}
        for _ in range(3)
    ]
    best = {name: [*map(min, *(each[name] for each in rounds))] for name in ARRAYS}
    line = best["line of 64"]
    calls = fastest({name: lambda keys=keys: beamlink.run(keys) for name, keys in ARRAYS.items()})
    table(
        ["array", "`run()`", "`run` command", "its MB", "`design` command", "its MB"],
        [
            [
                name,
                f"{calls[name] / calls['line of 64']:.2f}×",
                *(f"{run / line[0]:.2f}×", f"{run_mb:.0f}"),
                *(f"{design / line[2]:.2f}×", f"{design_mb:.0f}"),
            ]
            for name, (run, run_mb, design, design_mb) in best.items()
        ],
    )
    table(
        ["refused", "seconds"],
        [[name, f"{seconds(lambda k=keys: refused(k)):.1f}"] for name, keys in TOO_LARGE.items()],
    )
