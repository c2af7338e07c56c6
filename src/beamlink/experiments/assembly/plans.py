"""A scheme with sectors, before any channel is drawn: first its plan, and then its blueprint."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from beamlink._types import Floats
from beamlink.arrays import Hardware
from beamlink.channels import FlatFading
from beamlink.channels.budget import from_db
from beamlink.phy import WaterFilling, sectored_threshold
from beamlink.phy.exact.thresholds import balanced_thresholds
from beamlink.phy.link import End, Link


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """Both ends' sectors and beams, which the `plan` of a scheme's entry returns.

    Attributes:
        name: What results call the beams. They add the decoder's name.
        bs: The base station's sectors, codewords and beams.
        ue: The same for the user.
        stages: The number of slots in each stage. There are L in all.
        slot_areas_rad2: The area that each slot's pair of beams covers, (L,).
        energy_shares: The slots' shares of the energy at any scale, (L,).
        feedback_bits: What a user sends back in a frame, or `None` if it sends weights.
        chose_energies: Whether the shares were optimised, so that to overrule them draws a warning.
        sets_user_beams: Whether it aligns the user's array. If not, `ue` is one element.
        has_phases: Whether the beams' phases are known. Those of measured patterns are not.
        free_pilots: Whether the scheme makes up its own weights, of which the beams are typical.
        users_per_block: A function that lowers the number of users in a block.
        notes: Sentences for the user about the design.
        water_filling: The solution that set the sectors' widths, if one did.
        design_error_probability: The p_e that the water-filling assumed.

    >>> from beamlink.kinds import SchemeKind, register, temporary_kinds
    >>> def plan(keys, environment):
    ...     words = np.eye(8, dtype=np.uint8)
    ...     bs = environment.bs.end(environment.tiling().equal_in_sine(8), words)
    ...     ue = environment.ue.end(environment.ue_tiling().equal_in_sine(1), words[:1, :1])
    ...     areas = np.pi * bs.sectors.regions.widths_rad
    ...     return Plan(
    ...         name="eight", bs=bs, ue=ue, stages=(8,), slot_areas_rad2=areas,
    ...         energy_shares=areas, feedback_bits=3,
    ...     )
    >>> import beamlink
    >>> with temporary_kinds():
    ...     register(SchemeKind(name="eight", plan=plan))
    ...     beamlink.design({"scheme.name": "eight"}).weights.shape
    (8, 64)
    """

    name: str
    bs: End
    ue: End
    stages: tuple[int, ...]
    slot_areas_rad2: Floats
    energy_shares: Floats
    feedback_bits: int | None
    chose_energies: bool = False
    sets_user_beams: bool = True
    has_phases: bool = True
    free_pilots: bool = False
    users_per_block: Callable[[int], int] | None = None
    notes: tuple[str, ...] = ()
    water_filling: WaterFilling | None = None
    design_error_probability: float | None = None

    @property
    def feedback_rounds(self) -> int:
        """The rounds of feedback in a frame: one a stage."""
        return len(self.stages)


def bits_for(choices: int) -> int:
    """Return the bits that it takes to name one of so many choices."""
    return math.ceil(math.log2(choices))


@dataclass(frozen=True)
class ClosedLoop:
    """The measured p_e after each rebuild of the beams, and whether it stopped changing."""

    error_probabilities: tuple[float, ...]
    settled: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Blueprint:
    """All of a link with sectors that is fixed before a channel is drawn.

    Attributes:
        planned: The link as designer and receiver know it, without hardware errors.
        link: The link as it is radiated.
        ideal: The sectored model of it, if it has codewords.
        snr: The SNR inside an ideal beam at the cell edge.
        fading: The channel's fading if it is one flat path, and otherwise the paper's.
        own_data_beams: Whether each sector has one data beam.
        exact_obstacle: What keeps the exact analysis from applying, if anything does.
    """

    plan: Plan
    planned: Link
    link: Link
    ideal: Link | None
    hardware: Hardware
    snr: float
    threshold: str | float
    times_s: Floats
    fading: FlatFading
    many_paths: bool
    decoder: str
    own_data_beams: bool
    exact_obstacle: str | None
    closed_loop: ClosedLoop | None = None

    def at_snr(self, snr_db: float, *, balanced: bool = False) -> Link:
        """Return the link at another SNR inside an ideal beam, with thresholds to match."""
        link, snr = self.link, from_db(snr_db)
        slot_snr = link.slot_snr * snr / self.snr
        thresholds = nominal_thresholds(self.threshold, slot_snr, link.slot_areas_rad2, snr)
        link = replace(link, slot_snr=slot_snr, thresholds=thresholds)
        if balanced or self.threshold == "balanced":
            return replace(link, thresholds=balanced_thresholds(link, self.fading))
        return link


def nominal_thresholds(
    rule: str | float, slot_snr: Floats, areas_rad2: Floats, snr: float
) -> Floats:
    """Return the rule's number, or each slot's sectored threshold. An empty beam takes `snr`'s."""
    if not isinstance(rule, str):
        return np.full(len(slot_snr), rule)
    inside = np.divide(
        slot_snr * np.pi**2, areas_rad2, np.full(len(slot_snr), snr), where=areas_rad2 > 0
    )
    return np.array([sectored_threshold(each) for each in inside])
