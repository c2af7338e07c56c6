"""The entry for a scheme."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from beamlink._errors import InputError
from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.settings import Settings

PAPERS_DECODER = "hard"


@dataclass(frozen=True, eq=False, kw_only=True)
class SchemeKind(Kind):
    """A value of `scheme.name`. Its new keys are in `[scheme]`.

    Most schemes need only `build`. The keys that lay out beams and sectors, such as
    `alignment.slots`, `beams.method` and those of `[sectors]`, are refused unless the entry lists
    them in `keys`. Besides the fields that all entries have:

    Attributes:
        build: A function of the entry's `Settings` and the `Environment`. It returns a `Procedure`
            or a `Scheme`.
        plan: For a scheme with sectors, a function of the same arguments that returns their `Plan`.
            It runs first, and is what `design` shows. Without `build`, the plan's pilots are sent
            in order and decoded, as in the paper.
        size: A function of the same arguments that returns the numbers of sectors and of slots,
            without making beams. A sweep then refuses a point that is too large before it starts.
        refuses: Further dotted keys that mean nothing to it. A comparison drops them for it.
        has_sectors: Whether its decisions name sectors, so that it has a misalignment. They do if
            it has a `plan`.
        synthesises_pilots: Whether its plan makes its pilots from its codewords. Only then can
            `beams.method = "least-error"` fit them.
        adaptive: Whether its pilots differ from user to user. It then serves one user at a time,
            and its feedback cannot be made faulty.
        sends_pilots: Whether it sends any, and so has a use for the pilots' SNR.
        decoder: The decoder that it was made for, or a function of the entry's `Settings` that
            returns that name.
        takes_posterior_decoder: Whether a decoder that keeps a posterior can take its last step.
        keeps_posterior: Whether it keeps a posterior whatever the decoder is.
        picked_by: Another key that picks it. If entries share that key, its value is their name.

    >>> import numpy as np
    >>> from beamlink.phy import Scheme
    >>> def build(keys, environment):
    ...     beams = np.fft.fft(np.eye(environment.bs.array.elements))
    ...     return Scheme(name="mine", pilots=beams, codebook=beams, decide=lambda x: abs(x.output))
    >>> SchemeKind(name="mine", build=build).has_sectors
    False
    """

    family, table, selector = "scheme", "scheme", "scheme.name"

    build: Callable[[Settings, Any], Any] | None = None
    plan: Callable[[Settings, Any], Any] | None = None
    size: Callable[[Settings, Any], tuple[int, int]] | None = None
    refuses: tuple[str, ...] = ()
    has_sectors: bool = False
    synthesises_pilots: bool = False
    adaptive: bool = False
    sends_pilots: bool = True
    decoder: str | Callable[[Settings], str] = PAPERS_DECODER
    takes_posterior_decoder: bool = False
    keeps_posterior: bool = False
    picked_by: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (callable(self.build) or callable(self.plan)):
            raise InputError(f'scheme "{self.name}" needs a function as `build` or `plan`.')
        for field in ("build", "plan", "size"):
            self._require_arguments(field, "keys", "environment")
        if self.plan:
            object.__setattr__(self, "has_sectors", True)

    @property
    def has_codewords(self) -> bool:
        """Whether it follows the paper's protocol: fixed pilots, and then any decoder."""
        return self.build is None

    def own_decoder(self, keys: Settings) -> str:
        """Return the name of the decoder that it was made for, given its `keys`."""
        return self.decoder(keys) if callable(self.decoder) else self.decoder
