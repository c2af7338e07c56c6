"""Align the user's array after a scheme that aligns only the base station.

The user listens on one element while the scheme runs. In one more stage, the base station sends
through the data beam that it has found, and the user sweeps its own beams and keeps the strongest.
"""

from dataclasses import dataclass, replace

import numpy as np

from beamlink._types import AngleArray, Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams, BeamPairs, Beams
from beamlink.arrays.beams import amplitude_of, power
from beamlink.arrays.regions.tiles import AnySectors
from beamlink.arrays.transmitter import Transmitter
from beamlink.phy.alignment import Alignment
from beamlink.phy.link import End
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.search import Decision
from beamlink.phy.schemes.frame import Air, Frame
from beamlink.phy.schemes.procedure import Sectoring
from beamlink.phy.schemes.truth import Truth


def then_sweep_user(first: Alignment, ue: End, slot_snr: Floats) -> Alignment:
    """Return the scheme that runs `first`, and then sweeps the user's K beams.

    Args:
        first: A scheme that listens through the user's one element.
        ue: The user's sectors, each with one beam.
        slot_snr: The SNR of each of the sweep's slots at gain 1, (K,).
    """
    has_codebook = len(first.bs.codebook) > 0
    by_number = has_codebook and (len(first.bs.pilots) > 0 or first.bs.data_weights is None)
    bs, radiated = first.bs, first.beams.bs
    if by_number:  # The data beams become pilots too, after the scheme's own.
        bs = replace(bs, pilots=_joined(bs.pilots, bs.codebook))
        radiated = _joined(radiated, first.data_beams.bs)
    listening = _joined(first.ue.pilots, ue.beams)
    if has_codebook:
        areas_rad2 = np.kron(first.data_areas_rad2, ue.data_regions.widths_rad / np.pi)
    else:
        areas_rad2 = first.data_areas_rad2 / np.array([first.ue.array.elements, 1])
    ideal_elements = np.ones(first.ue.array.elements, complex)
    own_bits = (len(ue.beams) - 1).bit_length()
    return replace(
        first,
        name=f"{first.name}, user's sweep({len(ue.beams)})",
        align=_UserSweep(first, by_number),
        stages=(*first.stages, len(ue.beams)),
        bs=bs,
        ue=replace(first.ue, pilots=listening, codebook=ue.beams),
        beams=BeamPairs(radiated, listening),
        data_beams=BeamPairs(first.data_beams.bs, ue.beams),
        slot_snr=np.concatenate([first.slot_snr, slot_snr]),
        data_areas_rad2=areas_rad2,
        feedback_bits=None if first.feedback_bits is None else first.feedback_bits + own_bits,
        sectors=first.sectors and _BothEnds(first.sectors, ue.sectors),
        ue_transmitter=Transmitter(first.ue.array, first.ue.hardware, ideal_elements),
    )


@dataclass(frozen=True, eq=False)
class _UserSweep:
    """The `align` of the whole. `by_number` says whether the data beams are among the pilots."""

    first: Alignment
    by_number: bool

    def __call__(self, frame: Frame) -> Decision:
        found = self.first.run(_OnOneElement(frame), frame.rng)
        beams = len(frame.ue.codebook)
        best = random_argmax(power(self._sweep(frame, found)), frame.rng)
        if found.weights is not None:
            return replace(found, ue_weights=np.asarray(frame.ue.data_weights)[best])
        return Decision(found.sector * beams + best, found.data_beam * beams + best)

    def _sweep(self, frame: Frame, found: Decision) -> Complexes:
        """Return the outputs through the chosen data beam and each of the user's beams: (F, K)."""
        own_beams = np.arange(len(frame.ue.codebook))
        slots = self.first.slots + own_beams
        if self.by_number:
            pilot = len(self.first.bs.pilots) + found.data_beam
            return frame.sounder(slots, pilot[:, None] * len(frame.ue.pilots) + 1 + own_beams)
        weights = found.weights
        if weights is None:
            weights = np.asarray(frame.bs.data_weights)[found.data_beam]
        outputs = [
            frame.sounder.with_weights(slot, weights, np.tile(listening, (frame.users, 1)))
            for slot, listening in zip(
                slots.tolist(), np.asarray(frame.ue.data_weights), strict=True
            )
        ]
        return np.stack(outputs, axis=1)


class _OnOneElement:
    """The `Air` of the first scheme: the frame's own, with the user always on its beam 0."""

    def __init__(self, frame: Frame) -> None:
        self._air: Air = frame.sounder
        self._ue = frame.ue
        self.users, self.weights = frame.users, frame.sounder.weights

    def __call__(self, slots: Ints, beam: Ints) -> Complexes:
        return self._air(slots, beam * len(self._ue.pilots))

    def with_weights(
        self, slot: int, weights: Complexes, ue_weights: Complexes | None = None
    ) -> Complexes:
        element = np.tile(np.asarray(self._ue.pilot_weights)[0], (self.users, 1))
        return self._air.with_weights(slot, weights, element)

    def reveal(self) -> Truth:
        return self._air.reveal()


@dataclass(frozen=True, eq=False)
class _BothEnds:
    """The pairs of a scheme's sectors and the user's."""

    bs: Sectoring
    ue: AnySectors

    @property
    def sector_count(self) -> int:
        return self.bs.sector_count * len(self.ue)

    def locate(self, angle_rad: AngleArray, ue_angle_rad: AngleArray) -> Ints:
        bs, ue = self.bs.locate(angle_rad, ue_angle_rad), self.ue.locate(ue_angle_rad)
        return np.where((bs < 0) | (ue < 0), -1, bs * len(self.ue) + ue)

    def inside(self, sector: Ints) -> Ints:
        return np.zeros((len(sector), 0), dtype=np.uint8)


@dataclass(frozen=True, eq=False)
class _Joined:
    """Two sets of beams as one, in which the `second` set's numbers follow the `first` set's."""

    first: Beams
    second: Beams

    def __len__(self) -> int:
        return len(self.first) + len(self.second)

    def amplitude(self, angle_rad: AngleArray, beam: Ints | None = None) -> Complexes:
        if beam is None:
            return np.hstack([amplitude_of(each, angle_rad) for each in (self.first, self.second)])
        count = len(self.first)
        of_first = amplitude_of(self.first, angle_rad, np.minimum(beam, count - 1))
        of_second = amplitude_of(self.second, angle_rad, np.maximum(beam - count, 0))
        return np.where(beam < count, of_first, of_second)


def _joined(first: Beams, second: Beams) -> Beams:
    if not len(first):
        return second
    if (
        isinstance(first, ArrayBeams)
        and isinstance(second, ArrayBeams)
        and first.array == second.array
    ):
        return ArrayBeams(first.array, np.vstack([first.weights, second.weights]))
    return _Joined(first, second)
