"""The results of a run, and their stored form."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from beamlink._errors import InputError
from beamlink._files import PathLike, plain
from beamlink.experiments.records.estimates import Estimate, from_null, stored_metrics
from beamlink.experiments.records.files import require_format

RESULTS_FORMAT = 1
RESULTS_NAME = "results.json"


@dataclass(frozen=True, kw_only=True)
class Point:
    """The results at one point of a sweep, or of a run that sweeps nothing.

    Attributes:
        parameters: The value of each swept key, by its dotted name.
        frames: The number of frames that were simulated. It is 0 for the exact engine.
        stop: Why the point ended: the `run` key whose rule was met, or "exact", "interrupted" or
            "skipped".
        metrics: Each metric's `Estimate`, by name.
        sectored_model: What the sectored model predicts for each metric, by name.
        counts: The "errors" and "trials" behind each measured error rate, by name.
        decoded_sector_counts: How often each of the K sectors was decoded, (K,). It is None for the
            exact engine, and for a scheme without sectors.
        beamforming_loss_db: With many paths, the chosen data beam's loss in dB at each
            "percentile", against the "best_data_beam" and against "perfect_steering". An infinite
            loss is None.
        receiver: The "fading" that the decoder assumed and the data's "waveform", where they apply,
            with the "incoherence" and "selectivity" that chose them.
        scheme: The scheme's "name", "slots", "total_snr_db", "feedback_bits" and "feedback_rounds",
            and whether it is a "genie".
        ranked_users: How many users' frames the accuracies and the mean loss come from, or None if
            they come from all.
        budget: The link budget at the cell edge, line by line. Each name ends in its unit.
        notes: Findings about the design, in words.
        site: For rays with positions, each spot's "x_m", "y_m" and "frames". It also has the means
            there of a frame's "required_snr_db", of its "loss_db" against perfect steering, and of
            the "path_loss_db".
        data_snr_cdf: The data SNR in dB at each "percentile", as the lists "value", "low" and
            "high".

    Example:
        >>> import beamlink
        >>> keys = {"run.engine": "statistic", "run.frames": 200}
        >>> point = beamlink.run(keys, {"sweep.alignment.snr_db": [10, 20]}).points[0]
        >>> point.parameters["alignment.snr_db"], point.frames, point.stop
        (10, 200, 'frames')
        >>> point.counts["misalignment"]["trials"]
        200
    """

    parameters: dict[str, Any]
    frames: int
    stop: str
    metrics: dict[str, Estimate]
    sectored_model: dict[str, float]
    counts: dict[str, dict[str, int]]
    decoded_sector_counts: list[int] | None = None
    beamforming_loss_db: dict[str, list[float]] | None = None
    receiver: dict[str, Any] | None = None
    scheme: dict[str, Any] | None = None
    ranked_users: int | None = None
    budget: dict[str, float] | None = None
    notes: list[str] | None = None
    site: dict[str, Any] | None = None
    data_snr_cdf: dict[str, list[float | None]] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the point as results.json stores it.

        Attributes that are None are left out, and NaN and ±∞ become None.
        """
        fields = {name: value for name, value in vars(self).items() if value is not None}
        return plain(fields | {"metrics": {name: m.to_dict() for name, m in self.metrics.items()}})


@dataclass(frozen=True, kw_only=True)
class Run:
    """A run's points, in the order of its sweep, with the record of what made them.

    `beamlink.Result` describes the attributes, and adds plots and exports.
    """

    points: list[Point]
    record: dict[str, Any] = field(default_factory=dict, repr=False)
    patterns: list[dict[str, Any]] = field(default_factory=list, repr=False)

    @property
    def metrics(self) -> dict[str, Estimate]:
        """Each metric's `Estimate` by name, for a run that has one point.

        Raises:
            InputError: If the run has more points or none. Use `points[i].metrics` then.
        """
        if len(self.points) != 1:
            raise InputError(f"The run has {len(self.points)} points: use points[i].metrics.")
        return self.points[0].metrics

    @property
    def scenario(self) -> dict[str, Any]:
        """Every key of the scenario, table by table. Pass it to `run` to run it again."""
        return self.record["scenario"]

    @property
    def complete(self) -> bool:
        """Whether every point ran until one of its stopping rules was met."""
        planned = math.prod(len(values) for values in self.scenario["sweep"].values())
        return sum(point.stop != "interrupted" for point in self.points) == planned

    def to_dict(self) -> dict[str, Any]:
        """Return the document that `beamlink run --json` prints.

        It has the file's "format", the "points", whether the run is "complete", and every entry of
        the `record`.
        """
        points = [point.to_dict() for point in self.points]
        return {
            "format": RESULTS_FORMAT,
            "points": points,
            "complete": self.complete,
            **self.record,
        }


def read_run(path: PathLike) -> Run:
    """Return the run that is stored in a results.json, or in the one in a folder."""
    file = Path(path) / RESULTS_NAME if Path(path).is_dir() else Path(path)
    try:
        stored = json.loads(file.read_bytes())
        require_format(file, stored["format"], RESULTS_FORMAT)
        points = [_stored_point(point) for point in stored["points"]]
        derived = ("format", "points", "complete", "patterns")
        record = {name: value for name, value in stored.items() if name not in derived}
        result = Run(points=points, record=record, patterns=stored.get("patterns", []))
        result.complete  # noqa: B018  It fails on a record without a scenario.
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot read {file}: {error.strerror}. Give the --out of a run."
        ) from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{file} is not a results file of beamlink. Give the --out of a run."
        ) from None
    return result


def _stored_point(stored: dict[str, Any]) -> Point:
    """Return a point from its JSON form, with each null turned back into NaN or ±∞."""
    metrics = stored_metrics(stored["metrics"])
    if stored["stop"] == "skipped":
        metrics = dict.fromkeys(metrics, Estimate.exactly(math.nan))
    model = {name: from_null(name, value) for name, value in stored["sectored_model"].items()}
    if math.isnan(model.get("outage", 0.0)):  # Not predicted, rather than infinite.
        model |= {name: math.nan for name in model if name.endswith("_db")}
    return Point(**{**stored, "metrics": metrics, "sectored_model": model})
