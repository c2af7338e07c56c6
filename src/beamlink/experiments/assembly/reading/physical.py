"""Read what makes the base station's array depart from the ideal one: coupling and near field."""

from functools import lru_cache

from beamlink._errors import InputError, blamed_on
from beamlink._limits import MAX_DENSE_ELEMENTS
from beamlink.arrays import Array, LinearArray, PlanarArray, PositionedArray
from beamlink.arrays.coupling import Coupling, dipole_coupling
from beamlink.arrays.panels import centred_positions
from beamlink.arrays.physical import PhysicalArray
from beamlink.channels import Population
from beamlink.channels.cells import SPEED_OF_LIGHT_M_PER_S
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.assembly.wavefronts import sphere_for
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import COUPLING_KEYS, is_spherical

_Placed = LinearArray | PlanarArray | PositionedArray


def physical_array(keys: Settings, ideal: Array, users: Population) -> PhysicalArray | None:
    """Return the array as it radiates, or `None` if that is the `ideal` one."""
    if not (is_spherical(keys) or keys.given(*COUPLING_KEYS)):
        return None
    assert isinstance(ideal, _Placed)
    for dotted in filter(keys.given, (*COUPLING_KEYS, "beams.calibrated")):
        if ideal.elements > MAX_DENSE_ELEMENTS:
            raise InputError(
                f"{dotted} takes at most {MAX_DENSE_ELEMENTS:,} elements. Lower array.elements."
            )
    wavelength_m = SPEED_OF_LIGHT_M_PER_S / (keys["link.carrier_ghz"] * 1e9)
    sphere = sphere_for(ideal, wavelength_m, users) if is_spherical(keys) else None
    return PhysicalArray(ideal, _coupling(keys, ideal), sphere)


def _coupling(keys: Settings, ideal: _Placed) -> Coupling | None:
    if keys["array.coupling_file"]:
        return Coupling.from_scattering(inputs.read_scattering(keys, ideal.elements))
    if keys["array.coupling"] == "none":
        return None
    with blamed_on("array.coupling"):
        return _dipoles(ideal)


@lru_cache(maxsize=4)
def _dipoles(ideal: _Placed) -> Coupling:
    return dipole_coupling(centred_positions(ideal))
