"""The faults of the base station's elements, of which no scheme knows the values."""

from dataclasses import dataclass

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays import Array, ArrayBeams, Beams, Hardware, element_errors
from beamlink.arrays.geometry import ideal_of
from beamlink.arrays.physical import PhysicalArray
from beamlink.arrays.transmitter import Transmitter
from beamlink.channels import Channel
from beamlink.channels.element_errors import ElementErrors
from beamlink.phy.receivers.statistics import scattered_share


@dataclass(frozen=True, kw_only=True)
class ArrayErrors:
    """The standard deviations of the errors. They are drawn once from `seed`, or `per_frame`.

    They act on the weights that the hardware sets. The result then radiates from the `physical`
    array, if coupling or the near field make that differ from the ideal one.
    """

    gain_db: float = 0.0
    phase_rad: float = 0.0
    seed: int = 0
    per_frame: bool = False
    has_dead_elements: bool = False
    physical: PhysicalArray | None = None

    @property
    def scattered_share(self) -> float:
        """The share of the power that the errors scatter in all directions."""
        return scattered_share(self.gain_db, self.phase_rad)

    def transmitter(self, array: Array, hardware: Hardware) -> Transmitter:
        """Return the array with its fixed errors. Those of each frame come with the channel."""
        require_hardware_fits(hardware, array.elements)
        if self.physical and ideal_of(array) != self.physical.ideal:
            raise InputError(
                "array.wavefront and mutual coupling need beams on the array that [array] "
                "describes. Make your beams on that one."
            )
        errors = element_errors(
            array.elements,
            np.random.default_rng(self.seed),
            gain_error_db=0.0 if self.per_frame else self.gain_db,
            phase_error_rad=0.0 if self.per_frame else self.phase_rad,
        )
        return Transmitter(array, hardware, hardware.live(array.elements) * errors, self.physical)

    def radiated(self, beams: Beams, hardware: Hardware) -> Beams:
        """Return the beams once the fixed errors act on their weights."""
        if not (self.gain_db or self.phase_rad or self.has_dead_elements or self.physical):
            return beams
        if self.physical and not isinstance(beams, ArrayBeams):
            raise InputError(
                "array.wavefront and mutual coupling need beams with weights. Remove them."
            )
        if not isinstance(beams, ArrayBeams):
            raise InputError(
                "array.gain_error_db, phase_error_deg and dead_elements need beams with weights. "
                "Remove them."
            )
        return self.transmitter(beams.array, hardware).radiated(beams.weights)

    def drawn_with(self, channel: Channel, elements: int) -> Channel:
        """Return the channel with errors of this size, drawn anew for each frame."""
        return ElementErrors(channel, elements, self.gain_db, self.phase_rad)


def require_hardware_fits(hardware: Hardware, elements: int) -> None:
    """Refuse dead elements and RF chains that an array of so many elements does not have."""
    dead = hardware.dead_elements
    if dead and (min(dead) < 0 or max(dead) >= elements or len(dead) == elements):
        raise InputError(
            f"array.dead_elements must be numbers from 0 to {elements - 1}, "
            "and leave at least one element working."
        )
    if (hardware.rf_chains or 1) > elements:
        raise InputError(f"beams.rf_chains must be at most the array's {elements} elements.")
