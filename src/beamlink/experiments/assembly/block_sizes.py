"""How many frames are simulated together. A change here changes the counts of a seed."""

from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.reading.run_options import RunOptions
from beamlink.phy import Procedure
from beamlink.phy.alignment import Alignment

_MAX_USERS_PER_BLOCK = 8192
_SAMPLES_PER_BLOCK = 2**26
_ENTRIES_PER_BLOCK = 2**19
_SYMBOLS_PER_BLOCK = 2**17


def frames_per_block(
    environment: Environment,
    options: RunOptions,
    procedure: Procedure,
    scheme: Alignment,
    paths: int,
) -> int:
    """Return a power of two that keeps a block's work and memory small."""
    slots, sounding = max(scheme.slots, 1), environment.sounding
    entries = 4 * _ENTRIES_PER_BLOCK if options.has_cheap_frames else _ENTRIES_PER_BLOCK
    users = min(_MAX_USERS_PER_BLOCK, entries // _entries_per_user(environment, scheme, paths))
    if environment.errors.per_frame:  # Each user has its own weights for each slot.
        users = min(users, 2 * _ENTRIES_PER_BLOCK // (slots * environment.stated_elements))
    if procedure.holds_weights:
        users = min(users, 2 * _ENTRIES_PER_BLOCK // _weights_per_user(scheme, slots, paths))
    if options.transport:
        users = min(users, _SYMBOLS_PER_BLOCK // options.transport.symbols)
    if procedure.users_per_block:
        users = min(users, int(procedure.users_per_block(users)))
    if sounding.samples:
        users = min(users, _SAMPLES_PER_BLOCK // (slots * sounding.pilot[1]))
    frames = max(1, users // environment.data.users)
    return 2 ** (frames.bit_length() - 1)


def _entries_per_user(environment: Environment, scheme: Alignment, paths: int) -> int:
    """Return the size of the largest array that the simulation holds for one user."""
    ue_elements = environment.ue.array.elements
    elements = environment.stated_elements * (ue_elements if paths > 1 else 1)
    choices = scheme.sectors.sector_count if scheme.sectors else len(scheme.data_beams)
    taps = max(scheme.slots, 1) * paths * environment.sounding.band.orders
    return max(choices, taps, elements * paths // 2, elements, ue_elements)


def _weights_per_user(scheme: Alignment, slots: int, paths: int) -> int:
    """Return what a scheme of weights holds for one user. It may also weigh many angles."""
    elements = scheme.bs.array.elements
    own_pilots = elements * slots if scheme.pilot_weights is None else 0
    ue_elements = scheme.ue.array.elements if scheme.ue_transmitter else 1
    channel = elements * ue_elements * paths if scheme.genie else 0
    return max(own_pilots + channel, 8 * elements, 512)
