"""The entry of the exhaustive search over the DFT grid."""

from beamlink._errors import warn
from beamlink.experiments.kinds.decoder import DecoderKind
from beamlink.experiments.kinds.scheme import PAPERS_DECODER, SchemeKind
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.choices import decoder_kind
from beamlink.experiments.scenario.derived import has_real_beams, ue_is_directional

GRID_KEYS = ("beams.dft_grid", "beams.method", "sectors.span_deg", "sectors.elevation_span_deg")
GRID_READS = ("array.file", "array.positions_file")


def require_uniform_array(keys: Settings) -> None:
    """Refuse an array that has no DFT grid, and the ideal beams, which have no weights."""
    ideal = [] if has_real_beams(keys) else ["beams.method"]
    keys.refuse([*GRID_READS, *ideal], "the DFT beams of a uniform array, as in beams.dft_grid")


def _check(keys: Settings) -> None:
    require_uniform_array(keys)
    synthesises = decoder_kind(keys).picks_data_beams or ue_is_directional(keys)
    if keys.given("beams.method") and not synthesises:
        warn("beams.method has an effect only with no beams.dft_grid.")


def _own_decoder(keys: Settings) -> str:
    user_sweeps = (keys["ue_array.code"] or "exhaustive").startswith("exhaustive")
    return "strongest" if user_sweeps else PAPERS_DECODER


SWEEP = SchemeKind(
    name="sweep",
    description="Every DFT beam in turn, against each of the user's beams. The strongest wins.",
    keys=(*GRID_KEYS, "ue_array.code", "alignment.threshold"),
    reads=(*GRID_READS, "ue_array.", DecoderKind.selector),
    check=_check,
    has_codewords=True,
    has_sectors=True,
    decoder=_own_decoder,
    picked_by="beams.dft_grid",
)
