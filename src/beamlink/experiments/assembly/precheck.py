"""What can be refused, or warned of, before a beam is synthesised."""

from beamlink import _sionna
from beamlink._errors import InputError, warn
from beamlink._memory import require_memory
from beamlink.experiments.assembly.engines import require_engine
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.assembly.reading.environment import read_environment
from beamlink.experiments.assembly.wavefronts import warn_of_near_users
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.searches import REPLACED_BY

_KEPT = ("channel.blockage", "channel.wideband", "channel.fading")
_WATCHING_KEYS = ("run.errors", "run.relative_width", "run.stop_below", "run.stop_metric")


def precheck(scenario: Scenario, parts: Parts) -> Environment:
    """Check a point cheaply, and return its environment."""
    environment = read_environment(scenario, parts)
    _warn_of_replaced_keys(environment)
    environment.sounding, environment.as_told  # noqa: B018  Each refuses what it cannot model.
    if scenario.optimize.conditions:
        warn("optimize.conditions has an effect only with `beamlink optimize`.")
    site = environment.propagation.site
    if site and site.held_out_m and site.part == "all":
        warn("channel.held_out_m has an effect only with channel.part, or `beamlink optimize`.")
    if scenario.data.mcs is not None:
        _sionna.require("data.mcs")
    environment.propagation.precheck()
    warn_of_near_users(environment)
    scheme = environment.scheme
    if not scheme.kind.plan:
        _check_scheme_without_plan(environment)
    if not scheme.kind.has_sectors:
        _check_watched_metric(environment, scenario.run.stop_metric)
    sectors, slots = known_size(environment)
    if scheme.kind.plan or scheme.kind.size:
        environment.cell(slots)
    require_engine(environment, sectors, slots)
    _require_room(environment, sectors, slots)
    return environment


def known_size(environment: Environment) -> tuple[int, int]:
    """Return the scheme's sectors and slots, or 1 for what is not known before it is built."""
    scheme = environment.scheme
    return scheme.kind.size(scheme.keys, environment) if scheme.kind.size else (1, 1)


def _check_scheme_without_plan(environment: Environment) -> None:
    if clash := sorted(set(environment.parts.names) - {"scheme", "channel"}):
        raise InputError(f"Parts.{clash[0]} cannot go with a scheme that brings its own. Drop one.")
    if environment.parts.scheme is not None and environment.bs.method is None:
        environment.refuse(["beams.method"], "a Scheme of weights")


def _check_watched_metric(environment: Environment, metric: str) -> None:
    is_watched = any(dotted in environment.changed for dotted in _WATCHING_KEYS)
    if is_watched and entries(MetricKind)[metric].needs_sectors:
        raise InputError(
            f'A scheme without sectors has no {metric}. Set run.stop_metric = "outage".'
        )


def _require_room(environment: Environment, sectors: int, slots: int) -> None:
    """A frame's users are simulated together, a few slots at a time."""
    model = environment.propagation.model
    paths = model.kind.paths(model.keys) if model.kind.paths else 1
    each = 48 * slots + 32 * sectors + 1500 * paths * environment.sounding.band.orders
    remedy = "Lower users.count, or take fewer sectors or rays."
    require_memory(environment.data.users * each, "One frame", remedy)


def _warn_of_replaced_keys(environment: Environment) -> None:
    parts, decoder = environment.parts, environment.decoder.kind
    for dotted in environment.changed:
        if dotted == decoder.selector and decoder.picks_data_beams and not parts.scheme:
            continue  # It still gives the data beams.
        for name in parts.names:
            if dotted.startswith(REPLACED_BY.get(name, ())) and not dotted.startswith(_KEPT):
                part = "the scheme" if name == "scheme" else f"Parts.{name}"
                warn(f"{dotted} has no effect: {part} takes its place.")
