"""Scenario keys for the arrays and their beams."""

from typing import Literal, Self

from pydantic import model_validator

from beamlink._errors import InputError
from beamlink._limits import MAX_APERTURE_WAVELENGTHS, MAX_ELEMENTS
from beamlink.arrays.elements import ElementPattern
from beamlink.arrays.hardware import Taper
from beamlink.experiments.scenario.fields import Section, Whole, key


class AnyArraySection(Section):
    elements: Whole = key(64, "Number of elements.", ge=1, le=MAX_ELEMENTS)
    spacing_wavelengths: float = key(0.5, "Distance between elements.", ge=0.01, le=100)
    element_pattern: ElementPattern = key("isotropic", "Pattern of one element.")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.elements * self.spacing_wavelengths > MAX_APERTURE_WAVELENGTHS:
            raise InputError(
                f"elements × spacing_wavelengths is over {MAX_APERTURE_WAVELENGTHS:,} wavelengths, "
                "the longest array that beamlink takes. Lower either."
            )
        return self


class ArraySection(AnyArraySection):
    """The base station's array."""

    gain_error_db: float = key(0.0, "Standard deviation of elements' gain errors.", ge=0, le=20)
    phase_error_deg: float = key(0.0, "Standard deviation of their phase errors.", ge=0, le=360)
    error_seed: Whole = key(0, "Picks one array from all those with such errors.", ge=0)
    dead_elements: list[Whole] = key([], "Elements that do not radiate, counted from 0.")


class UserArraySection(AnyArraySection):
    """Each user's array."""

    elements: Whole = key(1, "Number of elements.", ge=1, le=MAX_ELEMENTS)
    code: str | None = key(
        None, "The code over the user's own sectors. Default: one exhaustive slot an element."
    )


class BeamsSection(Section):
    """How beams are made, and the base station's hardware limits."""

    method: Literal["gerchberg-saxton", "least-squares", "song", "dft", "sectored"] = key(
        "gerchberg-saxton", 'How weights are synthesised; "sectored" is the ideal model.'
    )
    constant_modulus: bool = key(False, "Phase shifters only: no control of amplitudes.")
    phase_bits: Whole | None = key(None, "Resolution of the phase shifters.", ge=1, le=16)
    rf_chains: Whole | None = key(
        None, "A hybrid array: each beam sums this many constant-modulus beams.", ge=1, le=64
    )
    taper: Taper = key("none", "Amplitude window across the array.")
    taper_sidelobe_db: float = key(
        30.0, "How far below the peak a Taylor or Chebyshev taper puts sidelobes.", ge=14, le=120
    )
