"""The built-in schemes, in the order in which the key reference lists them."""

from beamlink.experiments.builtin.schemes import coded, sectorless, stored, sweep, tree, weighted

ENTRIES = (
    coded.CODED,
    sweep.SWEEP,
    *stored.ENTRIES,
    *tree.ENTRIES,
    *weighted.ENTRIES,
    *sectorless.ENTRIES,
)
