"""The entries of the built-in decoders."""

from dataclasses import replace

from beamlink.experiments.assembly.receiving.receivers import Receiver
from beamlink.experiments.assembly.receiving.rehearsal import Rehearsal, needs_rehearsal, rehearsed
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.keys import Key
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy import Decoder, HardDecoder, StrongestSlotDecoder
from beamlink.phy.receivers.bayesian import PosteriorDecoder, SoftDecoder
from beamlink.phy.receivers.beam_rules import SNR_RULES, BeamPicker, BeamRules
from beamlink.phy.receivers.estimating import ChannelEstimator, can_estimate
from beamlink.phy.schemes.procedure import Align

LIKELIHOOD_KEYS = ("receiver.prior", "receiver.fading")
POSTERIOR_KEYS = (
    *LIKELIHOOD_KEYS,
    *("receiver.model", "receiver.assume", "receiver.snr_uncertainty_db"),
)


def _soft(keys: Settings, receiver: Receiver) -> SoftDecoder:
    assert receiver.belief is not None
    link, terms = receiver.link, receiver.environment.front_end.terms
    # Each term of the statistic has a share of the energy.
    link = replace(link, slot_snr=link.slot_snr / terms)
    return SoftDecoder(link, held=receiver.belief.fading in ("frame", "magnitude"))


def _least_outage(keys: Settings, receiver: Receiver) -> Decoder:
    """Where its model is not exact, it first tries several rules on draws of the link."""
    assert receiver.belief is not None
    link, model = receiver.link, receiver.hypotheses()
    rehearses = needs_rehearsal(receiver.environment, receiver.belief)
    decoder: PosteriorDecoder | ChannelEstimator
    if can_estimate(link, model):
        decoder = ChannelEstimator(link, model, least_outage=True)
    else:
        decoder = PosteriorDecoder.least_outage(link, model, SNR_RULES if rehearses else 1)
    if not rehearses:
        return decoder

    def search_with(picker: BeamPicker) -> Align:
        return receiver.around(decoder.picking_by(picker)).align

    rules = _beam_rules(keys, receiver)
    procedure = receiver.around(decoder.picking_by(rules))
    rehearsal = Rehearsal.of(receiver.environment, procedure, link.population)
    rules, record = rehearsed(rehearsal, rules, search_with, model.work(len(link.data_beams)))
    receiver.record.update(record)
    return decoder.picking_by(rules)


def _beam_rules(keys: Settings, receiver: Receiver) -> BeamRules:
    """Return the rules for a least-outage receiver to try, with every decoder that is simpler."""
    link = receiver.link
    if link.sector_beams is None:
        return BeamRules()
    simpler: dict[str, Decoder] = {}
    if receiver.own_decision:
        scheme = receiver.environment.scheme
        simpler[scheme.kind.own_decoder(scheme.keys)] = receiver.own_decision
    elif receiver.environment.scheme.kind.has_codewords:
        is_sweep = (link.codewords.sum(axis=1) == 1).all()
        for kind in (HARD, SOFT, STRONGEST) if is_sweep else (HARD, SOFT):
            simpler[kind.name] = kind.build(keys, receiver)
    return BeamRules(link.sector_beams, simpler, link.thresholds)


HARD = DecoderKind(
    name="hard",
    description="The paper's: a threshold in each slot, and then the nearest codeword.",
    build=lambda keys, receiver: HardDecoder(receiver.codewords),
    has_exact_form=True,
)
STRONGEST = DecoderKind(
    name="strongest",
    description="The sector of the strongest slot, for a sweep.",
    build=lambda keys, receiver: StrongestSlotDecoder(receiver.codewords),
    needs_one_slot_a_sector=True,
)
SOFT = DecoderKind(
    name="soft",
    description="The likeliest codeword under the sectored model.",
    keys=LIKELIHOOD_KEYS,
    build=_soft,
    uses_likelihood=True,
)
MAP = DecoderKind(
    name="map",
    description="The likeliest sector, given the real patterns.",
    keys=POSTERIOR_KEYS,
    build=lambda keys, receiver: receiver.map_decoder(),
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
    build=_least_outage,
    uses_likelihood=True,
    keeps_posterior=True,
    picks_data_beams=True,
)

ENTRIES = (HARD, STRONGEST, SOFT, MAP, LEAST_OUTAGE)
