"""What each engine can model. An engine refuses a setting that it cannot; it never ignores one."""

from beamlink._errors import InputError
from beamlink.experiments.assembly import cell
from beamlink.experiments.assembly.parts import Parts
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.cell import FLAT_MODELS
from beamlink.experiments.scenario.model import changed_keys
from beamlink.phy.codes.decoding_table import MAX_TABLE_SLOTS, DecodingTable

_MAX_EXACT_SECTORS = 4096
_NEEDS_SAMPLES = ("impairments.", "receiver.window_samples", "receiver.segments")
_NEEDS_SAMPLING = (
    "alignment.search",
    "array.errors",
    "channel.blockage_probability",
    "link.feedback_loss",
    "link.feedback_error",
    "data.mcs",
)


def exact_obstacle(scenario: Scenario, parts: Parts, sectors: int, slots: int) -> str | None:
    """What keeps the exact analysis from applying, if anything does."""
    if own := sorted(set(parts.names) - {"beams", "data_beams"}):
        return "a Scheme" if parts.scheme else f"Parts.{own[0]}"
    if scenario.channel.model not in FLAT_MODELS:
        return f'channel.model = "{scenario.channel.model}"'
    if cell.flat_fading(scenario).held:
        return 'channel.fading = "frame", where slots are not independent'
    if dotted := _first_changed(scenario, _NEEDS_SAMPLES + _NEEDS_SAMPLING):
        return f"this {dotted}"
    if scenario.receiver.decoder != "hard":
        return "this receiver.decoder"
    if sectors > _MAX_EXACT_SECTORS or not DecodingTable.feasible(sectors, slots):
        return (
            f"a code of {sectors:,} words and {slots} slots (the limits are {_MAX_EXACT_SECTORS:,} "
            f"words, {MAX_TABLE_SLOTS} slots, and words × 2^slots ≤ 2^28)"
        )
    return None


def require_engine(scenario: Scenario, parts: Parts, sectors: int, slots: int) -> None:
    """Refuse a scenario that its engine cannot model, and name one that can."""
    engine = scenario.run.engine
    if engine != "samples" and (dotted := _first_changed(scenario, _NEEDS_SAMPLES)):
        raise InputError(
            f"{dotted} acts on samples, which the {engine} engine does not "
            'form. Set run.engine = "samples".'
        )
    if engine == "exact" and (cause := exact_obstacle(scenario, parts, sectors, slots)):
        raise InputError(
            f'There is no exact form for {cause}. Set run.engine = "statistic" or "samples".'
        )


def _first_changed(scenario: Scenario, prefixes: tuple[str, ...]) -> str | None:
    return next((dotted for dotted in changed_keys(scenario) if dotted.startswith(prefixes)), None)
