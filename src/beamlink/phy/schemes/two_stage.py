"""The search in two stages: wide beams first, and then the narrow beams within the strongest."""

import math
from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Ints
from beamlink.arrays.beams import power
from beamlink.phy.receivers.bayesian import PosteriorDecoder
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.search import Decision, Reception
from beamlink.phy.schemes.frame import Frame


@dataclass(frozen=True, eq=False)
class BeamGroups:
    """One end's K narrow beams, in W groups that each have a wide beam.

    Attributes:
        owner: The group of each narrow beam, (K,).
        members: The G narrow beams that are tried after each wide beam, (W, G). A group that is
            smaller than the largest is filled up with the beams nearest to it.
    """

    owner: Ints
    members: Ints

    @classmethod
    def of_grid(cls, places: Ints, count: int | None = None) -> "BeamGroups":
        """Group beams by their rows and columns in a grid, (K, 2), into at most `count` blocks.

        By default, the groups are those for which both stages together take the fewest slots.
        """
        row, column = (np.unique(each, return_inverse=True)[1] for each in places.T)
        rows, columns = row.max() + 1, column.max() + 1
        most = count or 2 * math.isqrt(len(places)) + 1
        owners = [
            np.unique(row * high // rows * wide + column * wide // columns, return_inverse=True)[1]
            for high in range(1, min(rows, most) + 1)
            for wide in range(1, min(columns, most // high) + 1)
        ]

        def cost(owner: Ints) -> tuple[float, ...]:
            sizes = np.bincount(owner)
            # Of groupings that are otherwise alike, the squarest has the shortest edges.
            extent = max(np.ptp(each[owner == sizes.argmax()]) for each in (row, column))
            if count:
                return -len(sizes), sizes.max(), extent
            return len(sizes) + sizes.max(), sizes.max(), extent

        owner = min(owners, key=cost)
        size = np.bincount(owner).max()
        members = []
        for group in range(owner.max() + 1):
            distance = np.linalg.norm(places - places[owner == group].mean(axis=0), axis=1)
            nearest_first = np.argsort(np.where(owner == group, -1, distance), kind="stable")
            members.append(np.sort(nearest_first[:size]))
        return cls(owner, np.array(members))

    @property
    def wide_beams(self) -> int:
        """The number of groups, W."""
        return self.members.shape[0]

    @property
    def narrow_beams(self) -> int:
        """The number of narrow beams that the second stage tries, G."""
        return self.members.shape[1]

    def pilot_of(self, narrow: Ints) -> Ints:
        """Return the narrow beams' numbers among the pilots, which list the wide beams first.

        An end with only one beam has only that pilot.
        """
        return narrow + self.wide_beams if len(self.owner) > 1 else narrow


@dataclass(frozen=True, eq=False)
class TwoStage:
    """Sound every pair of wide beams, and then every pair of narrow beams within the strongest.

    The strongest narrow pair is the sector, unless a `decoder` weighs all the outputs at the end.
    """

    bs: BeamGroups
    ue: BeamGroups
    decoder: PosteriorDecoder | None = None

    @property
    def stages(self) -> tuple[int, int]:
        """The slots of the two stages."""
        return self.bs.wide_beams * self.ue.wide_beams, self.bs.narrow_beams * self.ue.narrow_beams

    def __call__(self, frame: Frame) -> Decision:
        """Align a frame's users."""
        wide_pairs = np.tile(np.arange(self.stages[0]), (frame.users, 1))
        wide, ue_wide = np.divmod(wide_pairs, self.ue.wide_beams)
        first = frame.send(wide, ue_wide)
        narrow, ue_narrow = self._narrow_pairs(first, frame.rng)
        pilot, ue_pilot = self.bs.pilot_of(narrow), self.ue.pilot_of(ue_narrow)
        second = frame.send(pilot, ue_pilot)
        if self.decoder is None:
            return self._strongest(second, narrow, ue_narrow, frame.rng)
        pairs = np.hstack([wide, pilot]) * len(frame.ue.pilots) + np.hstack([ue_wide, ue_pilot])
        return self.decoder.decide(np.hstack([first, second]), pairs, frame.rng)

    def strongest_pair(self, reception: Reception, rng: np.random.Generator) -> Decision:
        """Retrace a search from its outputs, as a `Decoder`, and return the pair that it kept."""
        first, second = np.hsplit(reception.output, [self.stages[0]])
        return self._strongest(second, *self._narrow_pairs(first, rng), rng)

    def _narrow_pairs(self, first: Complexes, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Return each user's narrow beam at each end in each slot of the second stage: (F, S)."""
        group, ue_group = np.divmod(random_argmax(power(first), rng), self.ue.wide_beams)
        place, ue_place = np.divmod(np.arange(self.stages[1]), self.ue.narrow_beams)
        return self.bs.members[group][:, place], self.ue.members[ue_group][:, ue_place]

    def _strongest(
        self, second: Complexes, narrow: Ints, ue_narrow: Ints, rng: np.random.Generator
    ) -> Decision:
        pairs = narrow * len(self.ue.owner) + ue_narrow
        sector = pairs[np.arange(len(pairs)), random_argmax(power(second), rng)]
        return Decision(sector, sector)
