"""The audit's checks of two assumptions about the array: plane waves, and uncoupled elements.

Each compares the exact p_e of one path with the assumption and without it.
"""

from collections.abc import Callable
from typing import Any

from beamlink._errors import InputError
from beamlink._limits import MAX_DENSE_ELEMENTS
from beamlink.arrays import LinearArray, PlanarArray, PositionedArray
from beamlink.arrays.coupling import dipole_coupling
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.panels import centred_positions
from beamlink.experiments.analyses.checks import TOLERANCE, Check, untested, verdict
from beamlink.experiments.analyses.departures import redrafted, with_array
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Blueprint
from beamlink.experiments.assembly.wavefronts import near_field_m, nearest_user_m, sphere_for
from beamlink.experiments.views.tables import number
from beamlink.phy.exact.analysis import analyse

_PLANE_WAVES = "plane_waves", "Waves are plane across the array"
_UNCOUPLED = "uncoupled_elements", "Elements are not coupled"
_Placed = LinearArray | PlanarArray | PositionedArray


def array_checks(environment: Environment) -> list[Check]:
    """Return the checks of plane waves and of uncoupled elements, for a drafted environment."""
    array, both = ideal_of(environment.bs.array), (_PLANE_WAVES, _UNCOUPLED)
    if environment.bs.method is None:
        return [verdict(*each, True, "ideal sectors have no elements") for each in both]
    if not (isinstance(array, _Placed) and environment.drafted.plan.has_phases):
        return [untested(*each, "measurements have no positions of elements") for each in both]
    return [_plane_waves(environment, array), _uncoupled(environment, array)]


def _plane_waves(environment: Environment, array: _Placed) -> Check:
    propagation, physical = environment.propagation, environment.errors.physical
    wavelength_m, nearest_m = propagation.context.wavelength_m, nearest_user_m(environment)
    far_field_m = 2 * near_field_m(array, wavelength_m)
    values: dict[str, Any] = {"far_field_m": far_field_m, "nearest_user_m": nearest_m}
    where = f"2D²/λ is {far_field_m:.3g} m, and users come as near as {nearest_m:.3g} m"
    if not propagation.has_direct_path:
        return untested(*_PLANE_WAVES, "the channel has no direct path", **values)
    if not propagation.has_wavefronts:
        return untested(*_PLANE_WAVES, f"this channel has only plane waves; {where}", **values)
    coupling = physical.coupling if physical else None

    def spherical() -> Environment:
        sphere = sphere_for(array, wavelength_m, environment.population)
        return with_array(environment, coupling, sphere)

    if physical and physical.sphere:
        rates = _error_rates(environment, assumed=lambda: with_array(environment, coupling, None))
    else:
        rates = _error_rates(environment, real=spherical)
    if rates is None:
        return untested(*_PLANE_WAVES, f"spherical waves cannot be modelled; {where}", **values)
    size = f"spherical waves take {_change(environment, rates)}; {where}"
    return verdict(*_PLANE_WAVES, _is_small(rates), size, **(values | rates))


def _uncoupled(environment: Environment, array: _Placed) -> Check:
    physical = environment.errors.physical
    sphere = physical.sphere if physical else None
    if physical and physical.coupling:
        rates = _error_rates(environment, assumed=lambda: with_array(environment, None, sphere))
        if rates is None:
            return untested(*_UNCOUPLED, "the link cannot be designed without its coupling")
        size = f"the coupling takes {_change(environment, rates)}"
        return verdict(*_UNCOUPLED, _is_small(rates), size, **rates)

    def with_dipoles() -> Environment:
        return with_array(environment, dipole_coupling(centred_positions(array)), sphere)

    why, fits = "no coupling is given", array.elements <= MAX_DENSE_ELEMENTS
    rates = _error_rates(environment, real=with_dipoles) if fits else None
    if rates is None:
        return untested(*_UNCOUPLED, why)
    why += f"; that of dipoles would take {_change(environment, rates)}"
    return untested(*_UNCOUPLED, why, **rates)


def _error_rates(
    environment: Environment,
    *,
    assumed: Callable[[], Environment] | None = None,
    real: Callable[[], Environment] | None = None,
) -> dict[str, Any] | None:
    """Return p_e with an assumption and without, or `None` if one of them cannot be modelled.

    The environment itself is one of the two cases. A function returns the other.
    """
    try:
        with_it, without = (
            _detection_error(redrafted(other()) if other else environment.drafted)
            for other in (assumed, real)
        )
    except InputError:
        return None
    return {"assumed": with_it, "real": without, "change": without - with_it}


def _detection_error(made: Blueprint) -> float:
    return analyse(made.link, made.fading, "slots").rates["detection_error"]


def _is_small(rates: dict[str, float]) -> bool:
    return abs(rates["change"]) <= TOLERANCE * rates["assumed"]


def _change(environment: Environment, rates: dict[str, float]) -> str:
    whose = "p_e" if environment.drafted.exact_obstacle is None else "the p_e of one path alone"
    return f"{whose} from {number(rates['assumed'], 3)} to {number(rates['real'], 3)}"
