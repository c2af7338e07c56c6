"""Compare schemes at equal energy, on the same users and channels."""

from typing import Any

from beamlink._errors import InputError, did_you_mean
from beamlink._threads import one_blas_thread
from beamlink.experiments.assembly.assembler import stopping_rules
from beamlink.experiments.assembly.pairing import Entries, contenders, paired_setups
from beamlink.experiments.assembly.parts import NO_PARTS, Parts
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records import provenance
from beamlink.experiments.records.tally import Tally
from beamlink.experiments.running.pools import Pool, blocks_of, in_order, open_pool
from beamlink.experiments.running.progress import steps
from beamlink.experiments.scenario import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.scenario.loading import at_point, grid
from beamlink.experiments.scenario.unused_keys import unused_keys_allowed
from beamlink.experiments.simulation.differences import (
    PAIRED_METRICS,
    Groups,
    count_together,
    difference,
)
from beamlink.experiments.simulation.outcomes import point_of
from beamlink.experiments.views.findings import Findings, findings_of


def compare_schemes(
    schemes: Entries,
    scenario: ScenarioSource = None,
    overrides: Overrides = None,
    *,
    baseline: str | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = False,
    parts: Parts = NO_PARTS,
) -> Findings:
    """Run each scheme on the same users and channels, and return the `Findings`.

    All get the scenario's `alignment.total_snr_db`, or else the total that its own scheme spends.
    With `link.tx_power_dbm` all send at that power instead, so more slots have more energy.

    Args:
        schemes: A list, or a dictionary by name. An entry is a `Scheme`, a `Procedure`, the name of
            a scheme or a code, or a dictionary of the keys that make one.
        scenario: A TOML file, a dictionary or a `Scenario`. By default it is the paper's setting.
        overrides: Keys to change, as `--set` does.
        baseline: The name of the scheme from which differences are taken. Default: the first.
        workers: The number of threads, by default one for each core. It changes no result.
        cluster: A Dask client or cluster, or a scheduler's address, whose workers then do the work.
        progress: Whether to report on standard error.
        parts: Your own channel, which all the schemes share.

    >>> found = compare_schemes(["hamming(7,4)", "perfect"], {"run.engine": "statistic"})
    >>> round(found["rows"][1]["metrics"]["mean_gain_db"]["value"], 2)
    18.06
    """
    with unused_keys_allowed():  # They are judged once all the schemes are known.
        loaded, entries = load_scenario(scenario, overrides), contenders(schemes)
        points = list(grid(loaded))
    rows: list[dict[str, Any]] = []
    with (
        one_blas_thread(),
        open_pool(workers, cluster) as pool,
        steps("comparison", len(points), shown=progress) as advance,
    ):
        for done, (parameters, each) in enumerate(points, 1):
            with at_point(parameters):
                setups = paired_setups(each, entries, parts)
                if done == 1:
                    base = _place_of(baseline, [setup.scheme.name for setup in setups])
                rows += _rows(pool, setups, stopping_rules(each).frames, parameters, base)
            advance(done)
    made_by = provenance.record(loaded, (each for _, each in points))
    content = {"schemes": len(entries), "baseline": base, "rows": rows, "parts": ["scheme"]}
    return findings_of("comparison", made_by, content)


def _place_of(baseline: str | None, names: list[str]) -> int:
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f'Two schemes are called "{twice[0]}". Name them: {{"a": ..., "b": ...}}.')
    begun = [name for name in names if name.lower().startswith(str(baseline).lower())]
    if baseline is None or baseline in names or len(begun) == 1:
        return 0 if baseline is None else names.index(baseline if baseline in names else begun[0])
    raise InputError(
        f'baseline "{baseline}" is not one scheme. {did_you_mean(str(baseline), names)}'
    )


def _rows(
    pool: Pool, setups: list[Setup], frames: int, parameters: dict[str, Any], base: int
) -> list[dict[str, Any]]:
    tallies, groups = [Tally()] * len(setups), [Groups(setup) for setup in setups]
    blocks = blocks_of(frames, setups[0].frames_per_block)
    for counted in in_order(pool, count_together, setups, blocks):
        for index, (tally, each) in enumerate(counted):
            tallies[index] += tally
            groups[index].add(each)
    points = [point_of(*each, parameters, "frames") for each in zip(setups, tallies, strict=True)]
    rows: list[dict[str, Any]] = []
    for index, point in enumerate(points):
        rows.append(point.to_dict() | {"difference": {}})
        for name in PAIRED_METRICS if index != base else ():
            found = difference(
                name,
                (point.metrics[name], groups[index]),
                (points[base].metrics[name], groups[base]),
            )
            rows[-1]["difference"][name] = found.to_dict()
    return rows
