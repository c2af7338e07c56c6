"""Beam squint: phase shifters steer for the carrier, so other frequencies point elsewhere."""

from dataclasses import dataclass

from beamlink._errors import InputError
from beamlink._types import Complexes, Ints
from beamlink.arrays.beams import ArrayBeams, Beams, SectoredBeams
from beamlink.arrays.direction import Direction, DirectionLike, takes_direction
from beamlink.arrays.geometry import Array, centre_phase_of
from beamlink.arrays.panels import Panel, Uniform
from beamlink.arrays.physical import PhysicalArray


@takes_direction
@dataclass(frozen=True, eq=False)
class Detuned:
    """The weights of `beams` away from the carrier, where their array behaves as `array` does."""

    beams: ArrayBeams
    array: Array

    def __len__(self) -> int:
        return len(self.beams)

    def amplitude(self, angle_rad: DirectionLike, beam: Ints | None = None) -> Complexes:
        """Return each beam's amplitude in each direction, as `Beams.amplitude` describes."""
        direction = Direction.of(angle_rad)
        # Time is kept at the array's centre. From element 0, squint would add a common delay.
        at_carrier = centre_phase_of(self.beams.array, direction)
        delay = at_carrier / centre_phase_of(self.array, direction)
        amplitude = ArrayBeams(self.array, self.beams.weights).amplitude(direction, beam)
        return amplitude * delay[:, None]


def detuned(beams: Beams, frequency_ratio: float) -> Beams:
    """Return the same weights at `frequency_ratio` times the carrier.

    Ideal sectors do not squint, and are returned as they are.
    """
    if isinstance(beams, SectoredBeams):
        return beams
    if not (
        isinstance(beams, ArrayBeams) and isinstance(beams.array, Uniform | Panel | PhysicalArray)
    ):
        raise InputError(
            "impairments.squint needs weights on elements at known positions. Turn it off."
        )
    return Detuned(beams, beams.array.scaled(frequency_ratio))
