"""Groups of keys that belong together, and the combinations that studies call by name."""

from typing import Any

# What says which scheme is run. A prefix that ends in a dot is a whole table.
SCHEME_KEYS = (
    *("code.", "design.", "sectors.", "alignment.search", "alignment.slots", "alignment.levels"),
    *("alignment.energy", "alignment.threshold", "alignment.beam_seed", "receiver.decoder"),
    *("receiver.model", "receiver.prior", "receiver.assume", "receiver.snr_uncertainty_db"),
    *("receiver.fading", "receiver.feedback_bits", "beams.method", "beams.file", "beams.data_file"),
    *("beams.dft_grid", "scheme.", "ue_array.code"),
)
ENERGY_KEYS = ("alignment.snr_db", "alignment.total_snr_db", "link.tx_power_dbm")
FEEDBACK_FAULTS = ("link.feedback_loss", "link.feedback_error")
_RECEIVER = (
    *("receiver.decoder", "receiver.prior", "receiver.fading", "receiver.model", "receiver.assume"),
    "receiver.snr_uncertainty_db",
)
# The keys that each of a researcher's own parts takes the place of.
REPLACED_BY = {
    "channel": ("channel.", "users.speed"),
    "decoder": _RECEIVER,
    "search": _RECEIVER,
    "scheme": SCHEME_KEYS,
}
_SINE = {"sectors.widths": "equal-sine"}
_WRAPPED = _SINE | {"sectors.wrap": True}
_TIDY = _WRAPPED | {"sectors.order": "few-edges"}
_EXHAUSTIVE = _WRAPPED | {"code.name": "exhaustive(16)"}
_LEAST = {"receiver.decoder": "least-outage"}
_ONE_PATH = _LEAST | {"receiver.model": "one-path"}
_STRONGEST = {"receiver.decoder": "strongest"}
_WINDOW = {"receiver.window_samples": 32, "run.engine": "samples"}
NAMED_SCHEMES: dict[str, dict[str, Any]] = {
    "Hamming(7,4), the paper's": {},
    "Hamming(7,4), soft": {"receiver.decoder": "soft"},
    "Hamming(7,4) in sine space, MAP": _TIDY | {"receiver.decoder": "map"},
    "Hamming(7,4) in sine space, least outage": _TIDY | _LEAST,
    "Hamming(7,4) in sine space, one path": _TIDY | _ONE_PATH,
    "exhaustive(16), strongest slot": _EXHAUSTIVE | _STRONGEST,
    "exhaustive(16), strongest tap": _EXHAUSTIVE | _STRONGEST | _WINDOW,
    "exhaustive(16), summed taps": _EXHAUSTIVE
    | _STRONGEST
    | _WINDOW
    | {"receiver.combining": "energy"},
    "exhaustive(16), least outage": _EXHAUSTIVE | _LEAST,
    "exhaustive(16), one path": _EXHAUSTIVE | _ONE_PATH,
    "multi-finger(16,32,4), least outage": _SINE | _LEAST | {"code.name": "multi-finger(16,32,4)"},
    "bisection": _SINE | {"alignment.search": "bisection"},
    "bisection, least outage": _SINE | _LEAST | {"alignment.search": "bisection"},
    "hiePM(7), least outage": _SINE | _LEAST | {"alignment.search": "hiepm", "alignment.slots": 7},
    "hiePM(16), least outage": _SINE
    | _LEAST
    | {"alignment.search": "hiepm", "alignment.slots": 16},
    "robust-7": _LEAST | {"design.name": "robust-7"},
    "robust-16": _LEAST | {"design.name": "robust-16"},
}
