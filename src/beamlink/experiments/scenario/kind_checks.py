"""Rules that follow from what the chosen channel, scheme and decoder can do."""

from beamlink._errors import InputError, warn
from beamlink.experiments.kinds.channel import ChannelKind
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.metric import MetricKind
from beamlink.experiments.kinds.registry import entries
from beamlink.experiments.kinds.scheme import SchemeKind
from beamlink.experiments.kinds.settings import Settings, matches
from beamlink.experiments.scenario.choices import (
    SCHEME_PICKERS,
    Choice,
    all_chosen,
    chosen_channel,
    chosen_scheme,
    decoder_kind,
)
from beamlink.experiments.scenario.derived import fits_least_error
from beamlink.experiments.scenario.paths import file_keys
from beamlink.experiments.scenario.searches import FEEDBACK_FAULTS
from beamlink.experiments.scenario.unused_keys import either_of, entries_that_take

# These keys describe a scheme's beams and sectors. To ignore one would be to run another scheme.
_LAYOUT_KEYS = (
    *(*SCHEME_PICKERS, "code.", "sectors.", "alignment.levels", "alignment.slots"),
    *("alignment.threshold", "beams.file", "beams.data_file", "beams.method", "ue_array.code"),
)


def check_kinds(settings: Settings) -> None:
    """Raise `InputError` for a key that a chosen entry cannot go with."""
    _check_scheme(settings)
    _check_files(settings)
    _check_channel(settings)
    for each in all_chosen(settings):
        if each.kind.check:
            each.kind.check(each.keys)


def foreign_keys(scheme: Choice[SchemeKind], settings: Settings) -> list[str]:
    """Return the changed keys that describe some other scheme than this one."""
    kind = scheme.kind
    foreign = [
        dotted
        for dotted in settings.changed
        if matches(dotted, _LAYOUT_KEYS)
        and not (kind.lists(dotted) or _picks(dotted, kind, settings))
    ]
    foreign += filter(settings.given, kind.refuses)
    if fits_least_error(settings) and not kind.synthesises_pilots:
        foreign.append("beams.method")
    decoder = decoder_kind(settings)
    can_end_it = kind.has_codewords or (kind.takes_posterior_decoder and decoder.keeps_posterior)
    if not can_end_it and decoder.name != kind.own_decoder(scheme.keys):
        foreign.append(DecoderKind.selector)
    return foreign


def _picks(dotted: str, kind: SchemeKind, settings: Settings) -> bool:
    return dotted in (kind.selector, kind.picked_by) and settings[dotted] == kind.name


def _check_scheme(settings: Settings) -> None:
    scheme = chosen_scheme(settings)
    for dotted in foreign_keys(scheme, settings):
        if dotted == "beams.method" and scheme.kind.lists(dotted):
            raise InputError(
                f'beams.method = "least-error" fits the beams of a code, and {scheme.words} has '
                "none. Use another method."
            )
        if dotted == DecoderKind.selector:
            raise InputError(
                f'{dotted} cannot be used with {scheme.words} if it is "{settings[dotted]}". '
                f"Leave it out{_other_decoders(scheme.kind)}."
            )
        raise InputError(f"{dotted} cannot be used with {scheme.words}. Remove one of the two.")
    if scheme.kind.adaptive:  # Each user has its own pilots, and makes many reports.
        settings.refuse(("users.count", *FEEDBACK_FAULTS), scheme.words)
    needs_bits = entries(MetricKind)[settings["run.stop_metric"]].needs_bits
    if needs_bits and not scheme.kind.has_codewords:
        raise InputError(
            f'{scheme.words} reads no bits. Set run.stop_metric = "misalignment" or "outage".'
        )


def _other_decoders(scheme: SchemeKind) -> str:
    bayesian = [f'"{name}"' for name, kind in entries(DecoderKind).items() if kind.keeps_posterior]
    return f", or use {' or '.join(bayesian)}" if scheme.takes_posterior_decoder else ""


def _check_files(settings: Settings) -> None:
    """Refuse a file that no chosen entry would read."""
    chosen = {each.kind for each in all_chosen(settings)}
    for dotted in file_keys():
        readers = entries_that_take(dotted)
        if settings.given(dotted) and readers and not chosen & set(readers):
            raise InputError(f"{dotted} and {either_of(readers)} need each other. Set both.")


def _check_channel(settings: Settings) -> None:
    channel = chosen_channel(settings)
    if settings["users.speed_m_per_s"] and not channel.kind.has_doppler:
        raise InputError(
            f"users.speed_m_per_s needs rays that have a Doppler shift, and {channel.words} has "
            'none. Use "clustered" or a 3GPP model, or set channel.fading.'
        )
    if settings["array.wavefront"] == "spherical" and not channel.kind.has_wavefronts:
        able = [kind for kind in entries(ChannelKind).values() if kind.has_wavefronts]
        raise InputError(
            f'array.wavefront = "spherical" cannot be used with {channel.words}, whose paths are '
            f"plane waves. Remove it, or use {either_of(able)}."
        )
    if settings["receiver.prior"] == "site" and not channel.kind.site:
        sites = [kind for kind in entries(ChannelKind).values() if kind.site]
        raise InputError(f'receiver.prior = "site" needs {either_of(sites)}. Change one.')
    if channel.kind.site or channel.kind.cell:
        for dotted in filter(settings.given, ("users.elevation_deg", "users.ue_elevation_deg")):
            warn(f"{channel.words} sets elevations, so {dotted} moves no user.")
    is_fitted = (
        settings["alignment.threshold"] == "balanced"
        or settings["sectors.design_error_probability"] == "measured"
    )
    blockage = ("channel.blockage_probability", "channel.blockage_loss_db")
    is_impaired = settings.given("impairments.", "receiver.segments", *blockage)
    if is_fitted and (is_impaired or not channel.kind.is_flat):
        warn(
            '"balanced" and "measured" are worked out for one path and an ideal receiver, so they '
            "are only a guide here."
        )
    if fits_least_error(settings) and (is_impaired or not channel.kind.is_flat):
        warn(
            '"least-error" is worked out for one path and an ideal receiver, so its beams need not '
            "have the least p_e here."
        )
