"""The margins that `beamlink optimize` reaches, with and without hardware limits."""

import json
import tempfile
from pathlib import Path

from common import command, table

LIMITS = ["--set", "beams.constant_modulus=true", "--set", "beams.phase_bits=2"]


def optimised(slots: int, snr_db: float, limits: list[str]) -> tuple[str, str]:
    with tempfile.TemporaryDirectory() as out:
        energy = ["--set", f"alignment.total_snr_db={snr_db}"]
        elapsed, _ = command("optimize", "--slots", slots, "--out", out, *energy, *limits)
        margin = json.loads(Path(out, "optimization.json").read_text())["metrics"]["margin_db"]
    return "{value:.2f} [{low:.2f}, {high:.2f}]".format(**margin), f"{elapsed:.0f}"


if __name__ == "__main__":
    table(
        ["slots", "total SNR (dB)", "margin (dB)", "time (s)", "2-bit margin (dB)", "time (s)"],
        [
            [slots, snr_db, *optimised(slots, snr_db, []), *optimised(slots, snr_db, LIMITS)]
            for slots in (7, 16)
            for snr_db in (25.4, 35.4)
        ],
    )
