"""The entry of the exhaustive search over the DFT grid."""

from beamlink._errors import InputError, warn
from beamlink._limits import MAX_SLOTS
from beamlink.arrays.synthesis.dft_grid import DftGrid
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.plans import Plan
from beamlink.experiments.builtin.schemes.fixed_pilots import one_stage_plan, ue_code, ue_end
from beamlink.experiments.builtin.schemes.plan_steps import with_data_codebook
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.scheme import PAPERS_DECODER, SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.choices import decoder_kind
from beamlink.experiments.scenario.derived import element_count, has_real_beams, ue_is_directional
from beamlink.phy.link import End

GRID_KEYS = ("beams.dft_grid", "beams.method", "sectors.span_deg", "sectors.elevation_span_deg")
GRID_READS = ("array.file", "array.positions_file")


def require_uniform_array(keys: Settings) -> None:
    """Refuse an array that has no DFT grid, and the ideal beams, which have no weights."""
    ideal = [] if has_real_beams(keys) else ["beams.method"]
    keys.refuse([*GRID_READS, *ideal], "the DFT beams of a uniform array, as in beams.dft_grid")


def _user_has_dft_beams(keys: Settings) -> bool:
    """`beams.dft_grid` alone describes the base station, and leaves the user its default code."""
    is_named = keys[SchemeKind.selector] is not None
    return is_named and not keys["ue_array.code"] and element_count(keys, "ue_array") > 1


def _user_sweeps(keys: Settings) -> bool:
    return bool((keys["ue_array.code"] or "exhaustive").startswith("exhaustive"))


def _check(keys: Settings) -> None:
    require_uniform_array(keys)
    user_synthesises = ue_is_directional(keys) and not _user_has_dft_beams(keys)
    if keys.given("beams.method") and not (decoder_kind(keys).picks_data_beams or user_synthesises):
        warn("beams.method has no effect: a sweep's beams are those of the DFT grid.")
    if keys[SchemeKind.selector] and not _user_sweeps(keys) and decoder_kind(keys).has_exact_form:
        warn(
            "With this ue_array.code, the sweep's slots are read by thresholds, which misaligns "
            'often. Leave the code out, or set receiver.decoder = "map".'
        )


def _own_decoder(keys: Settings) -> str:
    return "strongest" if _user_sweeps(keys) else PAPERS_DECODER


def _ue_end(keys: Settings, environment: Environment) -> End:
    if _user_has_dft_beams(keys):
        return environment.ue.dft_end(environment.ue.dft_grid(environment.ue_tiling().span))
    return ue_end(keys, environment)


def _ue_slots(keys: Settings, environment: Environment) -> int:
    if _user_has_dft_beams(keys):
        return len(environment.ue.dft_grid(environment.ue_tiling().span))
    return ue_code(keys, environment).length


def _grid(keys: Settings, environment: Environment) -> DftGrid:
    grid = environment.bs.dft_grid(environment.tiling().span, keys["beams.dft_grid"] or 1)
    if (slots := len(grid) * _ue_slots(keys, environment)) > MAX_SLOTS:
        raise InputError(
            f"beams.dft_grid would take {slots:,} slots, and the limit is {MAX_SLOTS:,}. Lower it, "
            "or narrow the sectors' spans."
        )
    return grid


def _plan(keys: Settings, environment: Environment) -> Plan:
    ue = _ue_end(keys, environment)
    bs = with_data_codebook(environment, environment.bs.dft_end(_grid(keys, environment)), ue)
    name = f"DFT grid({len(bs.beams) * len(ue.beams)})"
    return one_stage_plan(environment, name, bs, ue, by_area=False)


def _size(keys: Settings, environment: Environment) -> tuple[int, int]:
    beams = len(_grid(keys, environment))
    return beams, beams


SWEEP = SchemeKind(
    name="sweep",
    description="Every DFT beam in turn, against each of the user's beams. The strongest wins.",
    keys=(*GRID_KEYS, "ue_array.code", "alignment.threshold"),
    reads=(*GRID_READS, "ue_array.", DecoderKind.selector),
    check=_check,
    plan=_plan,
    size=_size,
    decoder=_own_decoder,
    picked_by="beams.dft_grid",
)
