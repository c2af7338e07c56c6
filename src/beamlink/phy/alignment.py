"""A procedure as it is installed on one link: all that a simulation knows of a scheme."""

from dataclasses import dataclass

import numpy as np

from beamlink._errors import InputError
from beamlink._types import Complexes, Floats
from beamlink.arrays import BeamPairs
from beamlink.arrays.transmitter import Transmitter
from beamlink.phy.receivers.search import Decision
from beamlink.phy.schemes.frame import Air, Frame
from beamlink.phy.schemes.procedure import Align, Sectoring
from beamlink.phy.schemes.radio import Radio


@dataclass(frozen=True, eq=False, kw_only=True)
class Alignment:
    """A `Procedure` with its beams on the link's hardware, and its energies in SNRs.

    Attributes:
        bs: The base station as the scheme knows it.
        ue: The user's array likewise.
        beams: The pairs of numbered pilots, as they are radiated.
        data_beams: The pairs of data beams, as they are radiated. If there are none, the scheme
            ends with weights.
        slot_snr: Each slot's SNR at the cell edge for gain 1, (L,).
        data_areas_rad2: The area for which each pair of data beams is powered, (D,). For a scheme
            that ends with weights, the least and the most that those can cover.
        transmitter: What becomes of the base station's weights, or `None` if its beams have none.
        ue_transmitter: The same for the user's weights, if the scheme may set any.
        decides: Whether its choice of beams means anything. A dataset can do without one.
    """

    name: str
    align: Align
    stages: tuple[int, ...]
    bs: Radio
    ue: Radio
    beams: BeamPairs
    data_beams: BeamPairs
    slot_snr: Floats
    data_areas_rad2: Floats
    feedback_bits: int | None
    sectors: Sectoring | None = None
    transmitter: Transmitter | None = None
    ue_transmitter: Transmitter | None = None
    genie: bool = False
    decides: bool = True

    @property
    def slots(self) -> int:
        """The number of slots, L."""
        return len(self.slot_snr)

    @property
    def feedback_rounds(self) -> int:
        """The rounds of feedback in a frame: one a stage."""
        return len(self.stages)

    @property
    def pilot_weights(self) -> Complexes | None:
        """The base station's numbered pilots as they are set, unless it sends other weights."""
        return self.bs.pilot_weights if len(self.bs.pilots) or not self.slots else None

    def require_transmitter(self) -> Transmitter:
        """Return the base station's transmitter, which ideal sectors and patterns do not have."""
        if self.transmitter is None:
            raise InputError(
                f'Scheme "{self.name}" needs weights, and these beams have none. Use a '
                'beams.method other than "sectored", and no measured patterns.'
            )
        return self.transmitter

    def run(self, sounder: Air, rng: np.random.Generator) -> Decision:
        """Align the users that a sounder reaches, and return the decision after checking it."""
        frame = Frame(
            sounder,
            name=self.name,
            bs=self.bs,
            ue=self.ue,
            stages=self.stages,
            slot_snr=self.slot_snr,
            rng=rng,
            genie=self.genie,
        )
        decision = self.align(frame)
        if not isinstance(decision, Decision):
            raise InputError(f"A search must return a Decision, not {type(decision).__name__}.")
        if len(self.data_beams):
            self._check_numbers(decision, sounder.users)
        else:
            self._check_weights(decision, sounder.users)
        return decision

    def _check_numbers(self, decision: Decision, users: int) -> None:
        """Refuse a slip in a scheme's numbers, which must not turn into a plausible result."""
        shape = users, len(self.data_beams)
        if decision.score is not None and (
            np.shape(decision.score) != shape or np.isnan(decision.score).any()
        ):
            raise InputError(f"Decision.score must be None, or {shape} numbers that are not NaN.")
        if decision.weights is not None or decision.ue_weights is not None:
            raise InputError("Decision.weights is for a Scheme without a codebook. Leave it out.")
        sizes = {"sector": self.sectors.sector_count} if self.sectors else {}
        sizes["data_beam"] = len(self.data_beams)
        for name, size in sizes.items():
            chosen = getattr(decision, name)
            whole = isinstance(chosen, np.ndarray) and chosen.dtype.kind in "iu"
            if not whole or chosen.shape != (users,) or chosen.min() < 0 or chosen.max() >= size:
                raise InputError(
                    f"Decision.{name} must be an array of {users} integers from 0 to {size - 1}."
                )

    def _check_weights(self, decision: Decision, users: int) -> None:
        """Refuse weights that are missing, or would radiate more or less than the unit power."""
        ends = {"weights": (decision.weights, self.bs)}
        if self.ue_transmitter or decision.ue_weights is not None:
            ends["ue_weights"] = decision.ue_weights, self.ue
        for name, (weights, end) in ends.items():
            fits = weights is not None and np.shape(weights) == (users, end.array.elements)
            if not (fits and np.allclose(np.linalg.norm(np.asarray(weights), axis=1), 1)):
                raise InputError(
                    f'Scheme "{self.name}" has no codebook, so it must return '
                    f"frame.choose({name}=...)."
                )
