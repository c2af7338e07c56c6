"""Find out whether a Q-D ray tracer's phases include the carrier's over each delay."""

import numpy as np
from scipy import special

from beamlink._errors import warn
from beamlink._types import Floats

_RAYS_TRIED = 48
_ROUNDING = 1e-5
_CHANCE = 1e-3
# From the likeliest to the least: none, the tracer's default, whole gigahertz, and 10 MHz steps.
_CARRIERS_HZ = (np.zeros(1), np.array([60e9]), np.arange(1, 301) * 1e9, np.arange(50, 30_001) * 1e7)


def included_carrier_hz(phase_rad: Floats, delay_s: Floats, gain_db: Floats) -> float:
    """Return the f for which specular rays have the phase order · π + 2π f · delay, or else 0.

    Diffuse rays have random phases, so the f is taken whose fit is the least likely by chance.
    """
    tried = np.argsort(-gain_db, kind="stable")[:_RAYS_TRIED]
    half_turns, delay_s = phase_rad[tried] / np.pi, delay_s[tried]
    if len(phase_rad) < 2 or not np.isfinite([half_turns, delay_s]).all():
        return 0.0
    fitting = np.arange(1, len(tried) + 1)
    best = []
    for carriers_hz in _CARRIERS_HZ:
        left = half_turns - 2 * carriers_hz[:, None] * delay_s
        misfit = np.sort(2 * np.abs(left - np.round(left)), axis=1).clip(_ROUNDING)
        # A bound on the chance that so many random phases would fit so well.
        chance = (special.comb(len(tried), fitting) * misfit**fitting).min(axis=1)
        best.append((chance.min() * len(carriers_hz), carriers_hz[chance.argmin()]))
        if misfit[0, -1] == _ROUNDING and len(carriers_hz) == 1:
            break
    chance, carrier_hz = min(best)
    if chance < _CHANCE:
        return float(carrier_hz)
    warn(
        "The rays' phases do not show whether they include the carrier's phase over each delay, as "
        "with enablePhaseOutput. They were taken not to. Confirm with channel.phase_carrier_ghz = "
        "0, or set it to the ray tracer's carrier."
    )
    return 0.0
