"""The entry of the paper's scheme: each sector has a codeword, and each slot a beam."""

from beamlink.experiments.kinds.scheme import SchemeKind

CODED = SchemeKind(
    name="coded",
    description="The paper's: the beams of a code, or those in beams.file.",
    keys=(
        *("code.", "sectors.", "ue_array.code", "alignment.energy", "alignment.threshold"),
        *("beams.method", "beams.file", "beams.data_file"),
    ),
    has_codewords=True,
    has_sectors=True,
    picked_by="alignment.search",
)
