"""What each engine can model. An engine refuses a setting that it cannot; it never ignores one."""

from beamlink._errors import InputError
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.kinds.settings import matches
from beamlink.phy.codes.decoding_table import MAX_TABLE_SLOTS, DecodingTable

_MAX_EXACT_SECTORS = 4096
_NEEDS_SAMPLES = ("impairments.", "receiver.window_samples", "receiver.segments")
_NEEDS_SAMPLING = (
    *("array.errors", "channel.blockage_probability", "link.feedback_loss", "link.feedback_error"),
    "data.mcs",
)


def exact_obstacle(environment: Environment, sectors: int, slots: int) -> str | None:
    """Return what keeps the exact analysis from applying, or `None` if nothing does."""
    parts, propagation = environment.parts, environment.propagation
    if own := sorted(set(parts.names) - {"beams", "data_beams"}):
        return "a Scheme" if parts.scheme else f"Parts.{own[0]}"
    if not propagation.is_flat:
        return propagation.model.words
    if propagation.fading.held:
        return 'channel.fading = "frame", where slots are not independent'
    if not environment.scheme.kind.has_codewords:
        return environment.scheme.words
    if dotted := _first_changed(environment, _NEEDS_SAMPLES + _NEEDS_SAMPLING):
        return f"this {dotted}"
    if not environment.decoder.kind.has_exact_form:
        return f"this {environment.decoder.kind.selector}"
    if sectors > _MAX_EXACT_SECTORS or not DecodingTable.feasible(sectors, slots):
        return (
            f"a code of {sectors:,} words and {slots} slots (the limits are {_MAX_EXACT_SECTORS:,} "
            f"words, {MAX_TABLE_SLOTS} slots, and words × 2^slots ≤ 2^28)"
        )
    return None


def require_engine(environment: Environment, sectors: int = 1, slots: int = 1) -> None:
    """Refuse a point that its engine cannot model, and name one that can."""
    engine = environment.engine
    if engine != "samples" and (dotted := _first_changed(environment, _NEEDS_SAMPLES)):
        raise InputError(
            f"{dotted} acts on samples, which the {engine} engine does not form. Set "
            'run.engine = "samples".'
        )
    if engine == "exact" and (cause := exact_obstacle(environment, sectors, slots)):
        raise InputError(
            f'There is no exact form for {cause}. Set run.engine = "statistic" or "samples".'
        )


def _first_changed(environment: Environment, patterns: tuple[str, ...]) -> str | None:
    return next((dotted for dotted in environment.changed if matches(dotted, patterns)), None)
