"""The entries of the built-in decoders."""

from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.keys import Key

LIKELIHOOD_KEYS = ("receiver.prior", "receiver.fading")
POSTERIOR_KEYS = (
    *LIKELIHOOD_KEYS,
    *("receiver.model", "receiver.assume", "receiver.snr_uncertainty_db"),
)

HARD = DecoderKind(
    name="hard",
    description="The paper's: a threshold in each slot, and then the nearest codeword.",
    has_exact_form=True,
)
STRONGEST = DecoderKind(
    name="strongest",
    description="The sector of the strongest slot, for a sweep.",
    needs_one_slot_a_sector=True,
)
SOFT = DecoderKind(
    name="soft",
    description="The likeliest codeword under the sectored model.",
    keys=LIKELIHOOD_KEYS,
    uses_likelihood=True,
)
MAP = DecoderKind(
    name="map",
    description="The likeliest sector, given the real patterns.",
    keys=POSTERIOR_KEYS,
    uses_likelihood=True,
    keeps_posterior=True,
)
LEAST_OUTAGE = DecoderKind(
    name="least-outage",
    description="The data beam, of any width, that is least likely to fail.",
    keys=(
        *POSTERIOR_KEYS,
        Key(
            "feedback_bits",
            8,
            'With "least-outage": it picks from at most 2^bits data beams.',
            at_least=1,
            at_most=12,
        ),
    ),
    uses_likelihood=True,
    keeps_posterior=True,
    picks_data_beams=True,
)

ENTRIES = (HARD, STRONGEST, SOFT, MAP, LEAST_OUTAGE)
