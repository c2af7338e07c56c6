"""Put a point together: read its keys, draft its sectors, build its scheme, and install that."""

from dataclasses import replace

from beamlink._errors import InputError
from beamlink._threads import one_blas_thread
from beamlink.channels.base import paths_of
from beamlink.experiments.assembly.block_sizes import frames_per_block
from beamlink.experiments.assembly.drafting import draft_blueprint
from beamlink.experiments.assembly.engines import require_engine
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.installing import install
from beamlink.experiments.assembly.parts import NO_PARTS, Parts, fitted_to
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.assembly.procedures import build_scheme
from beamlink.experiments.assembly.reading.environment import read_environment
from beamlink.experiments.assembly.reading.run_options import (
    RunOptions,
    read_run_options,
    read_stopping_rules,
)
from beamlink.experiments.assembly.receiving.bursts import choose_burst
from beamlink.experiments.assembly.setup import Setup, StoppingRules
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.loading import single
from beamlink.experiments.scenario.model import settings_of
from beamlink.phy import Scheme
from beamlink.phy.schemes.adapters import procedure_of


def prepare(scenario: Scenario, parts: Parts, *, deciding: bool = True) -> Setup:
    """Return the setup of a point. Only if it is not `deciding` may a scheme lack that function."""
    scenario = fitted_to(parts, scenario)
    environment = read_environment(scenario, parts)
    if environment.scheme.kind.plan:
        environment = _with_blueprint(environment)
    else:
        require_engine(environment)
    return assemble(environment, read_run_options(settings_of(scenario)), deciding=deciding)


def assemble(environment: Environment, options: RunOptions, *, deciding: bool = True) -> Setup:
    """Build the environment's scheme, and return it with the channel and the data phase."""
    built = build_scheme(environment)
    decides = not isinstance(built, Scheme) or built.decide is not None
    if deciding and not decides:
        raise InputError(
            f"{built.part('decide')} is missing. Only a dataset can be made without it."
        )
    procedure = procedure_of(built) if isinstance(built, Scheme) else built
    scheme = replace(install(procedure, environment), decides=decides)
    cell = environment.cell(scheme.slots, scheme.feedback_rounds)
    times_s = environment.clock.times_s(scheme.stages)
    channel = environment.channel(scheme.beams, times_s)
    burst, waveform = choose_burst(environment, options.burst, scheme, times_s)
    return Setup(
        scheme=scheme,
        blueprint=environment.blueprint,
        cell=cell,
        channel=channel,
        many_paths=not environment.propagation.is_flat,
        times_s=times_s,
        sounding=environment.sounding,
        receiver={**procedure.record, **waveform},
        feedback_loss=options.feedback_loss,
        feedback_error=options.feedback_error,
        burst=burst,
        transport=options.transport,
        blocks=options.blocks,
        metrics=options.metrics,
        exact=environment.engine == "exact",
        seed=options.seed,
        frames_per_block=frames_per_block(
            environment, options, procedure, scheme, paths_of(channel)
        ),
    )


def draft(scenario: Scenario, parts: Parts = NO_PARTS) -> Blueprint:
    """Return the blueprint of a scenario that has no sweep."""
    return drafted_environment(scenario, parts).drafted


def drafted_environment(scenario: Scenario, parts: Parts = NO_PARTS) -> Environment:
    """Return the environment of a scenario that has no sweep, with its blueprint."""
    return _with_blueprint(read_environment(fitted_to(parts, single(scenario)), parts))


def stopping_rules(scenario: Scenario, parts: Parts = NO_PARTS) -> StoppingRules:
    """Return the rules of which the first that is met stops a point."""
    return read_stopping_rules(settings_of(scenario), parts)


def _with_blueprint(environment: Environment) -> Environment:
    with one_blas_thread():
        return replace(environment, blueprint=draft_blueprint(environment))
