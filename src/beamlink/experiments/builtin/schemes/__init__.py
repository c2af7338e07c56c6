"""The built-in schemes, in the order in which the key reference lists them."""

from beamlink.experiments.builtin.schemes import (
    coded,
    sectorless,
    stored,
    sweep,
    tree,
    two_stage,
    weighted,
)

ENTRIES = (
    coded.CODED,
    sweep.SWEEP,
    two_stage.TWO_STAGE,
    *stored.ENTRIES,
    *tree.ENTRIES,
    *weighted.ENTRIES,
    *sectorless.ENTRIES,
)
