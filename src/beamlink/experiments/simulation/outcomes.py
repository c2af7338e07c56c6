"""A point's record, from its setup and its tally."""

from typing import Any

from beamlink._errors import warn
from beamlink._files import plain
from beamlink.channels.budget import to_db
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.estimates import Estimate
from beamlink.experiments.records.metrics import ERROR_RATES
from beamlink.experiments.records.results import Point
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.simulation.beamforming_loss import loss_percentiles
from beamlink.experiments.simulation.budgets import budget_record
from beamlink.experiments.simulation.estimation import sampled_metrics
from beamlink.experiments.simulation.link_quality import cdf_record
from beamlink.experiments.simulation.prediction import sectored_model
from beamlink.experiments.simulation.site_maps import site_record
from beamlink.phy.alignment import Alignment

# The share of late power above which a run warns, by the waveform of its coded data. A few percent
# of interference makes coded OFDM fail. Without coded data, only a large share matters.
_LATE_SHARE = {"ofdm": 0.01, "single-carrier": 1.0, None: 0.1}


def point_of(
    setup: Setup, tally: Tally, parameters: dict[str, Any], stop: str, *, conservative: bool = False
) -> Point:
    """Return a point's results, estimated from its tally.

    Args:
        setup: The point as it was built.
        tally: The sums over its frames, or the exact engine's values.
        parameters: The value of each swept key.
        stop: Why the point ended, as in `Point.stop`.
        conservative: Whether a stopping rule watched the counts, which calls for wider intervals.
    """
    sums = tally.sums
    if setup.exact:
        found = {
            name.removeprefix("exact."): Estimate.exactly(float(sums[name]))
            for name in sums
            if name.startswith("exact.")
        }
    else:
        found = sampled_metrics(setup, tally, conservative=conservative)
        _warn_of_late_paths(found, setup)
    ranked = int(sums["top1_accuracy"][0]) if "top1_accuracy" in sums else None
    return Point(
        parameters=parameters,
        frames=tally.frames,
        stop=stop,
        metrics=found,
        sectored_model=sectored_model(setup.blueprint),
        decoded_sector_counts=plain(sums.get("decoded_sectors")),
        beamforming_loss_db=loss_percentiles(tally),
        receiver=setup.receiver or None,
        scheme=scheme_record(setup.scheme),
        budget=budget_record(setup),
        notes=(setup.blueprint and list(setup.blueprint.plan.notes)) or None,
        site=site_record(setup, tally),
        data_snr_cdf=cdf_record(setup, tally),
        ranked_users=None if ranked == tally.frames * setup.cell.data.users else ranked,
        counts={
            name: {"errors": int(sums[name][1]), "trials": int(sums[name][2])}
            for name in ERROR_RATES
            if name in sums
        },
    )


def scheme_record(scheme: Alignment) -> dict[str, Any]:
    """Return a scheme's name and its costs in slots, energy and feedback, for `Point.scheme`."""
    total = float(scheme.slot_snr.sum())
    return {
        "name": scheme.name,
        "slots": scheme.slots,
        "total_snr_db": round(to_db(total), 6) if total else None,
        "feedback_bits": scheme.feedback_bits,
        "feedback_rounds": scheme.feedback_rounds,
        "genie": scheme.genie,
    }


def _warn_of_late_paths(found: dict[str, Estimate], setup: Setup) -> None:
    late = found.get("beyond_prefix_share")
    if late and late.value > _LATE_SHARE[setup.receiver.get("waveform")]:
        warn(
            f"{late.value:.0%} of the data beam's power arrives beyond the OFDM prefix. It "
            "interferes, which sets a floor under block errors that outage and required SNR do not "
            "show. Raise data.cyclic_prefix."
        )
