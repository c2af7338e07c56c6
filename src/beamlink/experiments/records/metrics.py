"""The names of the metrics, and how each is labelled."""

from collections.abc import Iterable

from beamlink._errors import InputError, did_you_mean

ALIGNMENT_METRICS = ("missed_detection", "false_alarm", "detection_error", "misalignment")
BIT_METRICS = ("ber", "bler", "aligned_bler", "formula_bler")
ERROR_RATES = (*ALIGNMENT_METRICS, "outage", *BIT_METRICS)
PROBABILITIES = (*ERROR_RATES, "main_lobe_miss")
ACCURACIES = ("top1_accuracy", "top3_accuracy", "top5_accuracy", "within_1db")
SHARES = ("heard_power_share", "beyond_prefix_share")
LABELS = {
    "missed_detection": "missed detection",
    "false_alarm": "false alarm",
    "detection_error": "detection error p_e",
    "misalignment": "misalignment",
    "outage": "outage",
    "spectral_efficiency": "spectral efficiency (bit/s/Hz)",
    "average_power_dbm": "average power (dBm)",
    "margin_db": "margin (dB)",
    "required_snr_db": "required SNR (dB)",
    "mean_gain_db": "mean gain (dB)",
    "main_lobe_miss": "main-lobe misses",
    "achievable_rate": "achievable rate (bit/s/Hz)",
    "overhead": "overhead",
    "data_snr_median_db": "median data SNR (dB)",
    "data_snr_5pct_db": "5th percentile of data SNR (dB)",
    "top1_accuracy": "top-1 accuracy",
    "top3_accuracy": "top-3 accuracy",
    "top5_accuracy": "top-5 accuracy",
    "within_1db": "within 1 dB of the best beam",
    "mean_loss_db": "mean loss to the best beam (dB)",
    "heard_power_share": "share of power heard in alignment",
    "beyond_prefix_share": "share of data power beyond the prefix",
    "ber": "bit error rate",
    "bler": "block error rate",
    "aligned_bler": "block error rate with the best data beam",
    "formula_bler": "block error rate by the outage formula",
    "goodput": "goodput (bit/s/Hz)",
    "formula_goodput": "goodput by the outage formula",
}

HIGHER_IS_BETTER = (
    *ACCURACIES,
    *("spectral_efficiency", "mean_gain_db", "heard_power_share", "goodput", "formula_goodput"),
    *("achievable_rate", "data_snr_median_db", "data_snr_5pct_db"),
)


def require_metric(name: object, choices: Iterable[str]) -> str:
    if not isinstance(name, str) or name not in (choices := list(choices)):
        raise InputError(f'There is no metric "{name}" here. {did_you_mean(str(name), choices)}')
    return name
