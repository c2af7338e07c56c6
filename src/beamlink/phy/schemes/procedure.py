"""The one interface on which every scheme is written, beamlink's own and users'."""

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from beamlink._errors import InputError
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink._types import AngleArray, Floats, Ints
from beamlink.arrays import Beams
from beamlink.phy.receivers.search import Decision
from beamlink.phy.schemes.frame import Frame
from beamlink.phy.schemes.radio import as_numbers, as_weights

Align = Callable[[Frame], Decision]


class Sectoring(Protocol):
    """The truth that a decision's sector is held against. A `Link` is one."""

    @property
    def sector_count(self) -> int:
        """The number of sectors."""

    def locate(self, angle_rad: AngleArray, ue_angle_rad: AngleArray) -> Ints:
        """Return each user's sector, or −1 outside all: (F,), (F,) -> (F,)."""

    def inside(self, sector: Ints) -> Ints:
        """Return the error-free bits, (F, L). Without codewords there are none: (F, 0)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Procedure:
    """A way to align both ends of a link: pilots in stages, and then a choice of data beams.

    Pass it as `scheme=` to `run`, `replay`, `dataset` or `least_energy`, or list it in
    `compare_schemes`. The base station has N elements, and the user M.

    A set of beams is weights with one beam a row, which are moved to the nearest that the hardware
    can set, and to unit norm. Or it is a `Beams` object, which is used as it is.

    Attributes:
        name: What results and figures call it.
        align: A function that sends each stage's pilots in a `Frame`, and returns its choice.
            Several threads call it at once, so it keeps state only in the frame's `memory`.
        stages: The number of slots in each stage. A stage's beams may depend on the outputs of all
            earlier stages, and each stage costs one round of feedback.
        pilots: The beams that `align` sends by number, if it does not send weights.
        codebook: The data beams, if it does not end with weights.
        ue_pilots: The beams through which the user listens, by number.
        ue_codebook: The user's data beams. It goes with `codebook`.
        sets_user_beams: Whether it aligns the user's array. It does if it has beams for the user.
            If not, a user with an array listens on one element, and then sweeps its own beams.
        energies: The slots' shares of the alignment energy, (L,), at any scale. Default: equal.
        feedback_bits: What a user sends back in a frame. Default: the bits that name a data beam,
            for one stage of numbered pilots and a codebook, and otherwise unknown.
        genie: Whether it may read `Frame.truth`. Results say so.
        sectors: Where users truly are, if its decisions name sectors. Results then have the
            misalignment, and the detection errors if the decisions have bits.
        pilot_areas_rad2: The area that each slot's beam covers, (L,), inside which
            `alignment.snr_db` then applies. Default: π², all directions.
        data_areas_rad2: The area for which each pair of data beams is powered. Default: that of
            the ideal sector with the same peak gain.
        holds_weights: Whether `align` holds weights, or many angles, for each user. Users are then
            simulated in smaller blocks.
        users_per_block: A function that lowers the number of users in a block, for an `align` that
            takes much memory.
        record: What results should say of its receiver, as plain values by name.

    Two stages of 8 pilots find one of 64 beams, and cost two rounds of feedback:

    >>> import beamlink
    >>> narrow = np.exp(-2j * np.pi * np.outer(np.arange(64) - 31.5, np.arange(64)) / 64)
    >>> wide = np.exp(-2j * np.pi * np.outer(np.arange(8) - 3.5, np.arange(64)) / 8)
    >>> wide[:, 8:] = 0
    >>> def align(frame):
    ...     group = abs(frame.send(np.arange(8))).argmax(axis=1)
    ...     within = abs(frame.send(8 + 8 * group[:, None] + np.arange(8))).argmax(axis=1)
    ...     return frame.choose(8 * group + within)
    >>> mine = Procedure(
    ...     name="8 + 8", align=align, stages=[8, 8], pilots=[*wide, *narrow], codebook=narrow
    ... )
    >>> keys = {"channel.model": "awgn", "run.engine": "statistic", "run.frames": 500}
    >>> point = beamlink.run(keys, scheme=mine).points[0]
    >>> point.scheme["feedback_rounds"], point.metrics["top1_accuracy"].value > 0.9
    (2, True)
    """

    name: str
    align: Align
    stages: Sequence[int]
    pilots: ArrayLike | Beams | None = None
    codebook: ArrayLike | Beams | None = None
    ue_pilots: ArrayLike | Beams | None = None
    ue_codebook: ArrayLike | Beams | None = None
    sets_user_beams: bool = False
    energies: ArrayLike | None = None
    feedback_bits: int | None = None
    genie: bool = False
    sectors: Sectoring | None = None
    pilot_areas_rad2: Floats | None = None
    data_areas_rad2: Floats | None = None
    holds_weights: bool = True
    users_per_block: Callable[[int], int] | None = None
    record: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"A scheme's name must be some text, not {self.name!r}.")
        if not callable(self.align):
            raise InputError(f"{self.part('align')} must be a function of a Frame.")
        if not isinstance(self.genie, bool):
            raise InputError(f"{self.part('genie')} must be True or False.")
        if self.feedback_bits is not None and not is_count(self.feedback_bits, 0, np.inf):
            raise InputError(f"{self.part('feedback_bits')} must be a whole number, 0 or more.")
        self._check_stages_and_beams()

    def _check_stages_and_beams(self) -> None:
        most_slots = (
            MAX_SLOTS if self.sectors is None else MAX_SLOTS**2
        )  # Two ends' codes multiply.
        object.__setattr__(self, "stages", as_stages(self.stages, self.part("stages"), most_slots))
        for name in ("pilots", "codebook", "ue_pilots", "ue_codebook"):
            object.__setattr__(self, name, _as_beams(getattr(self, name), self.part(name)))
        for name, size in (("pilot_areas_rad2", self.slots), ("data_areas_rad2", None)):
            object.__setattr__(self, name, _as_areas(getattr(self, name), size, self.part(name)))
        if self.energies is not None:
            shares = as_shares(self.energies, self.slots, self.part("energies"))
            object.__setattr__(self, "energies", shares)
        if self.ue_pilots is not None or self.ue_codebook is not None:
            object.__setattr__(self, "sets_user_beams", True)
        if self.sets_user_beams and (self.codebook is None) != (self.ue_codebook is None):
            raise InputError(
                f"{self.part('codebook')} and ue_codebook go together. Give both, or else end with "
                "weights at both ends."
            )

    @property
    def slots(self) -> int:
        """The number of slots in all stages, L."""
        return sum(self.stages)

    @property
    def adaptive(self) -> bool:
        """Whether its pilots can differ from user to user, so that users cannot share them."""
        has_pilots = isinstance(self.pilots, Sized) and len(self.pilots) > 0
        return len(self.stages) > 1 or (self.slots > 0 and not has_pilots)

    def part(self, name: str) -> str:
        """Return how a message names one of its fields."""
        return f'Scheme "{self.name}": {name}'


def is_count(value: Any, least: float, most: float) -> bool:
    """Return whether a value is a whole number within these limits."""
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    return whole and least <= value <= most


def as_stages(value: Any, subject: str, most: int = MAX_SLOTS) -> tuple[int, ...]:
    """Return the number of slots in each stage, after checking them."""
    listed = value.tolist() if isinstance(value, np.ndarray) else value
    counts = isinstance(listed, list | tuple) and all(is_count(n, 1, most) for n in listed)
    if not counts or sum(listed) > most:
        raise InputError(
            f"{subject} must list the slots of each stage, as in [8, 8], and at most "
            f"{most:,} in all."
        )
    return tuple(map(int, listed))


def as_shares(value: Any, slots: int, subject: str) -> Floats:
    """Return the slots' shares of the energy, after checking them."""
    shares = as_numbers(value, subject)
    real = shares.dtype.kind != "c" and shares.shape == (slots,)
    if not (real and np.isfinite(shares).all() and (shares >= 0).all() and shares.any()):
        raise InputError(
            f"{subject} must be {slots} real numbers, one a slot: none negative, and not all 0."
        )
    return shares.astype(float)


def _as_areas(value: Any, size: int | None, subject: str) -> Floats | None:
    """Return `None` as it is, and anything else as a checked list of areas."""
    if value is None:
        return None
    areas = as_numbers(value, subject)
    fits = areas.ndim == 1 and size in (None, len(areas)) and areas.dtype.kind != "c"
    if not (fits and np.isfinite(areas).all() and (areas >= 0).all()):
        raise InputError(f"{subject} must list one area for each, and none may be negative.")
    return areas.astype(float)


def _as_beams(value: Any, subject: str) -> Any:
    """Return `None` or a `Beams` object as it is, and anything else as checked weights."""
    if value is None or "amplitude" in dir(value):
        return value
    weights = as_weights(value, subject)
    if len(weights) > MAX_CODEWORDS:
        raise InputError(f"{subject} may have at most {MAX_CODEWORDS:,} rows.")
    return weights
