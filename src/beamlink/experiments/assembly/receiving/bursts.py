"""Choose the waveform of the data burst."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from beamlink._errors import warn
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, BeamPairs, unit_norm
from beamlink.arrays.panels import aperture_of
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.receiving.receiver_model import probes_of, probes_through
from beamlink.phy.alignment import Alignment
from beamlink.phy.data.burst import Burst
from beamlink.phy.receivers.probing import selectivity

_FLAT_UP_TO = 1e-3


@dataclass(frozen=True)
class BurstOptions:
    """The burst that the keys describe, whether it is sent, and whether it may change waveform."""

    burst: Burst
    is_sent: bool
    follows_channel: bool


def choose_burst(
    environment: Environment, options: BurstOptions, scheme: Alignment, times_s: Floats
) -> tuple[Burst, dict[str, Any]]:
    """Return the burst, with OFDM if the channel differs across the band, and a record of why."""
    burst, record = options.burst, {}
    if not options.is_sent:
        return burst, {}
    if options.follows_channel and (environment.squint or not environment.propagation.is_flat):
        record["selectivity"] = round(_selectivity(environment, scheme, times_s), 9)
        burst = replace(burst, ofdm=record["selectivity"] > _FLAT_UP_TO)
    if not burst.ofdm and "data.cyclic_prefix" in environment.changed:
        warn('data.cyclic_prefix has an effect only with OFDM. Set data.waveform = "ofdm".')
    if burst.ofdm and not burst.known_channel and burst.pilots < burst.least_pilots:
        warn(
            f"data.pilots = {burst.pilots} resolves only {burst.estimated_taps} taps under OFDM. "
            f"The whole prefix needs {burst.least_pilots}."
        )
    return burst, {"waveform": "ofdm" if burst.ofdm else "single-carrier", **record}


def _selectivity(environment: Environment, scheme: Alignment, times_s: Floats) -> float:
    if environment.blueprint and len(environment.blueprint.times_s) == len(times_s):
        probes = probes_of(environment)
    else:
        probes = probes_through(environment, scheme.beams, environment.bs.aperture, times_s)
    return selectivity(_likely_beams(scheme), scheme.slots, probes()[0])


def _likely_beams(scheme: Alignment) -> BeamPairs:
    """Return the data beams as they are set, or steered ones if the scheme has no codebook."""
    beams = scheme.data_beams
    if not isinstance(beams.bs, ArrayBeams):
        return beams
    array, weights = beams.bs.array, scheme.bs.data_weights
    if weights is None:
        angle = aperture_of(array).scan(np.linspace(-1, 1, 64), 0, 9).as_array()
        weights = unit_norm(array.response(angle).conj())
    return BeamPairs(ArrayBeams(array, weights), beams.ue)
