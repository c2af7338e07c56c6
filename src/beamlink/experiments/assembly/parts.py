"""A researcher's own parts, used in place of those that the scenario describes."""

from dataclasses import dataclass

from beamlink.arrays import Beams
from beamlink.channels import Channel
from beamlink.phy import Decoder, Search


@dataclass(frozen=True, kw_only=True, eq=False)
class Parts:
    """Anything left as `None` comes from the scenario.

    beams: the base station's alignment beams, one a slot, or the codebook of an adaptive search.
    data_beams: its data beams, one a sector.
    channel: a source of channel draws.
    decoder: decides from the outputs of the scenario's slots.
    search: runs the whole alignment phase.

    Workers share these objects, so calling them must not change them.
    """

    beams: Beams | None = None
    data_beams: Beams | None = None
    channel: Channel | None = None
    decoder: Decoder | None = None
    search: Search | None = None

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def names(self) -> list[str]:
        """Which parts are given."""
        return [name for name, part in vars(self).items() if part is not None]


NO_PARTS = Parts()
