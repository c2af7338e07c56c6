"""What a point's stored counts are found by."""

import hashlib
import json

from beamlink import _sionna
from beamlink.experiments.records.provenance import uses_sionna
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.decoders import decoder_key
from beamlink.experiments.scenario.derived import sends_block_in_every_frame
from beamlink.experiments.scenario.model import changed_keys, settings_of
from beamlink.experiments.scenario.paths import digest, file_keys, input_files

# Raise it for a change that alters frames too rarely to show in a first block, as in resuming.py.
COUNTS_VERSION = 1
_STOPPING_KEYS = (
    "run.frames",
    "run.errors",
    "run.relative_width",
    "run.seconds",
    "run.stop_metric",
    "run.stop_below",
)


def point_hash(scenario: Scenario) -> str:
    """Return a hash of everything that affects a point's counts, but not of when it stops.

    A file counts by its content and by its name, which can say what it holds. Keys at their
    defaults are left out, so a release that adds a key still finds older counts.
    """
    keys = {
        name: value for name, value in changed_keys(scenario).items() if name not in _STOPPING_KEYS
    }
    keys |= decoder_key(scenario)
    if sends_block_in_every_frame(settings_of(scenario)):  # This rule changes what is counted.
        keys["data.blocks"] = "in every frame"
    for dotted in keys.keys() & file_keys():
        keys[dotted] = [(path.name, digest(path)) for path in input_files(keys[dotted])]
    if uses_sionna(scenario):
        keys["sionna"] = _sionna.installed_version()
    return hashlib.sha256(json.dumps([COUNTS_VERSION, keys], sort_keys=True).encode()).hexdigest()
