"""The entry for a decoder."""

from dataclasses import dataclass

from beamlink.experiments.kinds.entry import Kind


@dataclass(frozen=True, eq=False, kw_only=True)
class DecoderKind(Kind):
    """A value of `receiver.decoder`. Its keys are in `[receiver]`.

    Attributes:
        uses_likelihood: Whether it has a model of the fading, and a prior over users' directions.
        keeps_posterior: Whether it is a Bayesian decoder over the real patterns. Only such a
            decoder can end an adaptive search.
        picks_data_beams: Whether it picks among data beams of many widths, and not one a sector.
        needs_one_slot_a_sector: Whether it can read only a sweep.
        has_exact_form: Whether it decides as the paper does, by thresholds and then the nearest
            codeword. That is the decoder which the exact engine analyses.
    """

    family, table, selector = "decoder", "receiver", "receiver.decoder"

    uses_likelihood: bool = False
    keeps_posterior: bool = False
    picks_data_beams: bool = False
    needs_one_slot_a_sector: bool = False
    has_exact_form: bool = False
