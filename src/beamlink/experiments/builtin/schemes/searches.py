"""What the searches without a code share: their keys, their size, and their 2^n sectors."""

import math

from beamlink._errors import warn
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.choices import chosen_channel
from beamlink.experiments.scenario.derived import has_real_beams

SEARCH_KEYS = (
    *("alignment.levels", "alignment.slots", "beams.method", "sectors.widths", "sectors.wrap"),
    *("sectors.span_deg", "sectors.elevation_span_deg", "sectors.rows"),
)
PHASE_KEYS = ("receiver.segments", "receiver.combining")


def require_weights(name: str, keys: Settings) -> None:
    """Refuse the ideal beams for the scheme of this `name`."""
    if not has_real_beams(keys):
        keys.refuse(["beams.method"], f'the scheme "{name}", which needs weights')


def require_phases(name: str, keys: Settings) -> None:
    """Refuse a front end that sums energies, for the scheme of this `name`."""
    keys.refuse(PHASE_KEYS, f'the scheme "{name}", which needs phases')


def warn_of_fast_fading(name: str, keys: Settings) -> None:
    """Warn if the gain is new in each slot, which the scheme of this `name` does not expect."""
    channel = chosen_channel(keys)
    fading = channel.kind.fading and channel.kind.fading(channel.keys)
    if fading and fading.k_factor < math.inf and not fading.held:
        warn(
            f'The scheme "{name}" takes each path\'s gain to hold through the frame, but it fades '
            'anew in each slot. Set channel.fading = "frame" for the channel that it was made for.'
        )
