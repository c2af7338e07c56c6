"""The built-in channels, in the order in which the key reference lists them."""

from beamlink.experiments.builtin.channels import clustered, flat, rays, sparse, three_gpp

ENTRIES = (*flat.ENTRIES, sparse.SPARSE, clustered.CLUSTERED, rays.RAYS, *three_gpp.ENTRIES)
