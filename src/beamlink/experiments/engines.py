"""What each engine can model. An engine refuses a setting that it cannot; it never ignores one."""

from beamlink._errors import InputError
from beamlink.experiments import setting
from beamlink.experiments.parts import Parts
from beamlink.experiments.scenario import Scenario
from beamlink.phy.decoding_table import MAX_TABLE_SLOTS, DecodingTable

_MAX_EXACT_SECTORS = 4096


def exact_obstacle(scenario: Scenario, parts: Parts, sectors: int, slots: int) -> str | None:
    """What keeps the exact analysis from applying, if anything does."""
    if own := sorted(set(parts.names) - {"beams", "data_beams"}):
        return f"Parts.{own[0]}"
    if setting.flat_fading(scenario).held:
        return 'channel.fading = "frame", where slots are not independent'
    if scenario.alignment.search != "coded":
        return f'alignment.search = "{scenario.alignment.search}"'
    if scenario.receiver.decoder != "hard":
        return f'receiver.decoder = "{scenario.receiver.decoder}"'
    if sectors > _MAX_EXACT_SECTORS or not DecodingTable.feasible(sectors, slots):
        return (
            f"a code of {sectors:,} words and {slots} slots (the limits are {_MAX_EXACT_SECTORS:,} "
            f"words, {MAX_TABLE_SLOTS} slots, and words × 2^slots ≤ 2^28)"
        )
    return None


def require_engine(scenario: Scenario, parts: Parts, sectors: int, slots: int) -> None:
    """Refuse a scenario that its engine cannot model, and name one that can."""
    if scenario.run.engine == "exact" and (
        cause := exact_obstacle(scenario, parts, sectors, slots)
    ):
        raise InputError(f'There is no exact form for {cause}. Set run.engine = "statistic".')
