"""The entry for a decoder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from beamlink._errors import InputError
from beamlink.experiments.kinds.entry import Kind
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy import Decoder


@dataclass(frozen=True, eq=False, kw_only=True)
class DecoderKind(Kind):
    """A value of `receiver.decoder`. Its keys are in `[receiver]`.

    Besides the fields that all entries have:

    Attributes:
        build: A function of the entry's `Settings` and a `Receiver`. It returns a `Decoder`.
        uses_likelihood: Whether it has a model of the fading, and a prior over users' directions.
        keeps_posterior: Whether it is a Bayesian decoder over the real patterns. Only such a
            decoder can end an adaptive search.
        picks_data_beams: Whether it picks among data beams of many widths, and not one a sector.
        needs_one_slot_a_sector: Whether it can read only a sweep.
        has_exact_form: Whether it decides as the paper does, by thresholds and then the nearest
            codeword. That is the decoder which the exact engine analyses.

    >>> from beamlink.phy import HardDecoder
    >>> def build(keys, receiver):
    ...     return HardDecoder(receiver.codewords)
    >>> DecoderKind(name="nearest", build=build).keeps_posterior
    False
    """

    family, table, selector = "decoder", "receiver", "receiver.decoder"

    build: Callable[[Settings, Any], Decoder]
    uses_likelihood: bool = False
    keeps_posterior: bool = False
    picks_data_beams: bool = False
    needs_one_slot_a_sector: bool = False
    has_exact_form: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.build):
            raise InputError(f'decoder "{self.name}" needs a function as `build`.')
        self._require_arguments("build", "keys", "receiver")
