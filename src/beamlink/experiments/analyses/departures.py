"""What each of the array's departures from the ideal one adds to the error rates.

The link is designed anew for each set of departures, as if the scenario had only their keys.
"""

import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from beamlink._errors import BeamlinkWarning
from beamlink._limits import MAX_DENSE_ELEMENTS
from beamlink.arrays import LinearArray, PlanarArray, PositionedArray
from beamlink.arrays.coupling import Coupling
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.physical import PhysicalArray, Sphere
from beamlink.experiments.analyses.shapley import shapley_value, subsets
from beamlink.experiments.assembly.array_errors import ArrayErrors
from beamlink.experiments.assembly.drafting import draft_blueprint
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.phy.exact.analysis import analyse

DEPARTURES = ("hardware_limits", "element_errors", "coupling", "near_field")


def by_departure(environment: Environment) -> dict[str, dict[str, float]]:
    """Return each rate as its `total`, that of an `ideal_array`, and each departure's part."""
    present = _present(environment)
    rates = {
        kept: _rates(redrafted(_with_only(environment, kept))) for kept in subsets(present)[:-1]
    }
    rates[frozenset(present)] = _rates(environment.drafted)
    found = {}
    for name in rates[frozenset()]:
        values = {kept: each[name] for kept, each in rates.items()}
        found[name] = {"total": values[frozenset(present)], "ideal_array": values[frozenset()]}
        found[name] |= {each: float(shapley_value(each, values)) for each in DEPARTURES}
    return found


def with_best_beams(environment: Environment) -> dict[str, float] | None:
    """Return the rates under `beams.method = "least-error"`, or `None` if that cannot be used."""
    maker, parts = environment.bs, environment.parts
    has_own_pilots = parts.beams or "beams.file" in environment.changed
    can_fit = environment.scheme.kind.synthesises_pilots and maker.method and not has_own_pilots
    if not can_fit or environment.radiating.elements > MAX_DENSE_ELEMENTS:
        return None
    if maker.least_error:
        return _rates(environment.drafted)
    fitting = replace(maker, method="gerchberg-saxton", least_error=True)
    return _rates(redrafted(replace(environment, bs=fitting)))


def with_array(
    environment: Environment, coupling: Coupling | None, sphere: Sphere | None
) -> Environment:
    """Return the environment with this coupling and wavefront. A calibrated design stays so."""
    maker, ideal, physical = environment.bs, ideal_of(environment.bs.array), None
    if coupling or sphere:
        assert isinstance(ideal, LinearArray | PlanarArray | PositionedArray)
        physical = PhysicalArray(ideal, coupling, sphere)
    known = physical if physical and isinstance(maker.array, PhysicalArray) else ideal
    errors = replace(environment.errors, physical=physical)
    return replace(environment, bs=replace(maker, array=known), errors=errors)


def redrafted(environment: Environment) -> Blueprint:
    """Return the blueprint of a changed environment, whose warnings are not about the user's."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BeamlinkWarning)
        return draft_blueprint(replace(environment, blueprint=None))


def _present(environment: Environment) -> list[str]:
    errors, physical = environment.errors, environment.errors.physical
    is_there: list[Any] = [
        environment.bs.hardware.restricts_weights,
        errors.gain_db or errors.phase_rad or errors.has_dead_elements,
        physical and physical.coupling,
        physical and physical.sphere,
    ]
    return [name for name, there in zip(DEPARTURES, is_there, strict=True) if there]


def _with_only(environment: Environment, kept: Collection[str]) -> Environment:
    hardware, errors = environment.bs.hardware, environment.errors
    if "hardware_limits" not in kept:
        hardware = replace(hardware, phase_bits=None, constant_modulus=False, rf_chains=None)
    if "element_errors" not in kept:
        hardware, errors = replace(hardware, dead_elements=()), ArrayErrors()
    physical = environment.errors.physical
    return with_array(
        replace(environment, bs=replace(environment.bs, hardware=hardware), errors=errors),
        physical.coupling if physical and "coupling" in kept else None,
        physical.sphere if physical and "near_field" in kept else None,
    )


def _rates(made: Blueprint) -> dict[str, float]:
    return analyse(made.link, made.fading, "decoding").rates
