"""The required SNRs that `beamlink optimize` reaches, and how long it takes."""

import json
import tempfile
from pathlib import Path

from common import command, required_snr, table

TWO_BITS = ["--set", "beams.constant_modulus=true", "--set", "beams.phase_bits=2"]
WAYS = {"for 25.4 dB alone": [], "`--robust`, 2-bit constant modulus": ["--robust", *TWO_BITS]}


def optimised(slots: int, flags: list[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as out:
        energy = ["--set", "alignment.total_snr_db=25.4"]
        elapsed, _ = command("optimize", "--slots", slots, "--out", out, *energy, *flags)
        found = json.loads(Path(out, "optimization.json").read_text())
    cells = [required_snr(each["metrics"]) for each in found["conditions"] or [found]]
    return [", ".join(cells), f"{elapsed:.0f}"]


if __name__ == "__main__":
    table(
        ["trained", "slots", "required SNR in each condition (dB)", "time (s)"],
        [
            [way, slots, *optimised(slots, flags)]
            for way, flags in WAYS.items()
            for slots in (7, 16)
        ],
    )
