"""Beam squint: phase shifters steer for the carrier, so other frequencies point elsewhere."""

from dataclasses import dataclass, replace

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import ArrayBeams, Beams, SectoredBeams
from beamlink.arrays.geometry import LinearArray


@dataclass(frozen=True, eq=False)
class Detuned:
    beams: ArrayBeams
    array: LinearArray

    def __len__(self) -> int:
        return len(self.beams)

    def amplitude(self, angle_rad: Floats, beam: Ints | None = None) -> Complexes:
        # Time is kept at the array's centre. From element 0, squint would add a common delay.
        delay = self.beams.array.centre_phase(angle_rad) / self.array.centre_phase(angle_rad)
        return (
            ArrayBeams(self.array, self.beams.weights).amplitude(angle_rad, beam) * delay[:, None]
        )


def detuned(beams: Beams, frequency_ratio: float) -> Beams:
    """The same weights at `frequency_ratio` times the carrier. Ideal sectors do not squint."""
    if isinstance(beams, SectoredBeams):
        return beams
    if not (isinstance(beams, ArrayBeams) and isinstance(beams.array, LinearArray)):
        raise InputError("impairments.squint needs weights on a linear array. Turn it off.")
    spacing = beams.array.spacing_wavelengths * frequency_ratio
    return Detuned(beams, replace(beams.array, spacing_wavelengths=spacing))
