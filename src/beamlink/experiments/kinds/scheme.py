"""The entry for a scheme."""

from collections.abc import Callable
from dataclasses import dataclass

from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.settings import Settings

PAPERS_DECODER = "hard"


@dataclass(frozen=True, eq=False, kw_only=True)
class SchemeKind(Kind):
    """A value of `scheme.name`. Its new keys are in `[scheme]`.

    The keys that lay out beams and sectors, such as `alignment.slots`, `beams.method` and those of
    `[sectors]`, are refused unless the entry lists them in `keys`.

    Attributes:
        has_codewords: Whether it follows the paper's protocol: the same beam for all users in each
            slot, and then any decoder.
        has_sectors: Whether its decisions name sectors, so that it has a misalignment.
        adaptive: Whether its pilots differ from user to user. It then serves one user at a time,
            and its feedback cannot be made faulty.
        sends_pilots: Whether it sends any, and so has a use for the pilots' SNR.
        decoder: The decoder that it was made for, or a function of the entry's `Settings` that
            returns that name.
        takes_posterior_decoder: Whether a decoder that keeps a posterior can take its last step.
        keeps_posterior: Whether it keeps a posterior whatever the decoder is.
        picked_by: Another key that picks it. If entries share that key, its value is their name.
    """

    family, table, selector = "scheme", "scheme", "scheme.name"

    has_codewords: bool = False
    has_sectors: bool = False
    adaptive: bool = False
    sends_pilots: bool = True
    decoder: str | Callable[[Settings], str] = PAPERS_DECODER
    takes_posterior_decoder: bool = False
    keeps_posterior: bool = False
    picked_by: str = ""

    def own_decoder(self, keys: Settings) -> str:
        """Return the name of the decoder that it was made for, given its `keys`."""
        return self.decoder(keys) if callable(self.decoder) else self.decoder
