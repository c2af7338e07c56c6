"""Built-in studies: fixed sets of runs that answer one question each."""

from importlib import import_module
from pathlib import Path

from beamlink._errors import InputError, did_you_mean
from beamlink._files import PathLike, require_writable
from beamlink.experiments.records import provenance
from beamlink.experiments.records.kept_work import UNFINISHED, keeping_work
from beamlink.experiments.scenario import Overrides, load_scenario
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.scenario.model import changed_keys
from beamlink.experiments.studies.common import Bench, quiet_about_own_choices
from beamlink.experiments.views.findings import Findings, findings_of

STUDIES = ("paper", "channels", "schemes", "literature", "panels")


def study(
    name: str,
    overrides: Overrides = None,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Findings:
    """Run a built-in study: a fixed set of runs that answers one question.

    Args:
        name: Which study to run. "paper" repeats the paper's comparison of codes. "channels"
            compares schemes under multipath, and needs Sionna. "schemes" compares every scheme at
            equal energy. "literature" sets measured figures beside published ones. "panels"
            arranges 64 elements as a line and as panels.
        overrides: The keys to change in every run, such as `run.frames` or `array.elements`.
            Keys that the study itself varies are refused.
        out: A folder to write the findings to. A study that was interrupted there resumes. By
            default, nothing is written.
        workers: The number of threads, by default one for each core. It does not change the
            results.
        progress: Whether to show progress on standard error.

    Returns:
        The `Findings`, whose "kind" is "study-" and the name.

    Raises:
        InputError: If there is no such study, or an override is invalid or refused.

    Example:
        A study is many runs, so even this small one takes about ten seconds.

        >>> import beamlink
        >>> small = {"run.frames": 20, "array.elements": 16}
        >>> beamlink.study("paper", small)["kind"]  # doctest: +SKIP
        'study-paper'

        This study compares codes, so it refuses to be given one.

        >>> try:
        ...     beamlink.study("paper", {"code.name": "uncoded(3)"})
        ... except beamlink.InputError as error:
        ...     print(error)
        The study sets code.name itself. Remove it, or use `beamlink run` with a [sweep].
    """
    if out is None:
        return _conduct(name, overrides, workers, progress=progress)
    require_writable(Path(out))
    with keeping_work(Path(out) / UNFINISHED):
        findings = _conduct(name, overrides, workers, progress=progress)
        findings.save(out)
    return findings


def _conduct(name: str, overrides: Overrides, workers: int | None, *, progress: bool) -> Findings:
    """Run the study of this name on its default scenario with the overrides applied."""
    if name not in STUDIES:
        raise InputError(f'There is no study "{name}". {did_you_mean(name, STUDIES)}')
    module = import_module(f"beamlink.experiments.studies.{name}")
    with quiet_about_own_choices():
        base = single(load_scenario(module.DEFAULTS, overrides))
        defaults = changed_keys(load_scenario(module.DEFAULTS))
        for dotted, value in changed_keys(base).items():
            if dotted.startswith(module.VARIED) and defaults.get(dotted) != value:
                raise InputError(
                    f"The study sets {dotted} itself. Remove it, or use "
                    "`beamlink run` with a [sweep]."
                )
        bench = Bench(f"study-{name}", base, workers, progress)
        return findings_of(bench.name, provenance.record(base), module.conduct(bench))
