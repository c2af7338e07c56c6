"""Beam squint: phase shifters steer for the carrier, so other frequencies point elsewhere."""

from dataclasses import dataclass

from beamlink._errors import InputError
from beamlink._types import Complexes, Directions, Ints
from beamlink.arrays.beams import ArrayBeams, Beams, SectoredBeams
from beamlink.arrays.geometry import Array, LinearArray
from beamlink.arrays.panels import Panel


@dataclass(frozen=True, eq=False)
class Detuned:
    beams: ArrayBeams
    array: Array

    def __len__(self) -> int:
        return len(self.beams)

    def amplitude(self, angle_rad: Directions, beam: Ints | None = None) -> Complexes:
        # Time is kept at the array's centre. From element 0, squint would add a common delay.
        delay = self.beams.array.centre_phase(angle_rad) / self.array.centre_phase(angle_rad)
        return (
            ArrayBeams(self.array, self.beams.weights).amplitude(angle_rad, beam) * delay[:, None]
        )


def detuned(beams: Beams, frequency_ratio: float) -> Beams:
    """The same weights at `frequency_ratio` times the carrier. Ideal sectors do not squint."""
    if isinstance(beams, SectoredBeams):
        return beams
    if not (isinstance(beams, ArrayBeams) and isinstance(beams.array, LinearArray | Panel)):
        raise InputError(
            "impairments.squint needs weights on elements at known positions. Turn it off."
        )
    return Detuned(beams, beams.array.scaled(frequency_ratio))
