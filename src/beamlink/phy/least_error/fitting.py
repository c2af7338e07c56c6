"""Fit a link's beams from their synthesised weights, and keep the fits that are better."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import ArrayBeams, Hardware
from beamlink.channels import AnglePrior, FlatFading
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.thresholds import balanced_thresholds
from beamlink.phy.least_error.descent import descend
from beamlink.phy.least_error.objective import SlotErrors
from beamlink.phy.link import Link

_BEAMS_AT_ONCE = 16
_CLEARLY_LESS = 0.999


def least_error_beams(
    planned: Link,
    hardware: Hardware,
    fading: FlatFading,
    *,
    radiated: Callable[[Link], Link],
    scattered_share: float,
    scatters_each_frame: bool,
    balanced: bool,
) -> ArrayBeams:
    """Return the base station's beams, with the weights that give the least p_e that was found.

    The fit knows only the planned link. Each beam is then tried as it is radiated, and keeps its
    old weights unless the new ones err less.

    Args:
        planned: The link as its designer knows it, with the beams to start from.
        hardware: The limits on the weights.
        fading: The fading of the one path.
        radiated: A function that returns a planned link as it is radiated.
        scattered_share: The share of the power that the elements' random errors scatter.
        scatters_each_frame: Whether those errors are new in each frame, and so not in `radiated`.
        balanced: Whether the thresholds will be balanced for the beams, in place of the link's.
    """
    start, planned = _beams_of(planned), _with_spread_users(planned)

    def with_thresholds(link: Link) -> Link:
        return replace(link, thresholds=balanced_thresholds(link, fading)) if balanced else link

    def tried(weights: Complexes) -> Floats:
        link = replace(planned, bs=replace(planned.bs, beams=ArrayBeams(start.array, weights)))
        unseen_share = scattered_share if scatters_each_frame else 0.0
        return _errors(with_thresholds(radiated(link)), fading, unseen_share)

    objective = SlotErrors.of(with_thresholds(planned), start.array, fading, scattered_share)
    fitted, lit = start.weights.copy(), np.flatnonzero(start.weights.any(axis=1))
    for first in range(0, len(lit), _BEAMS_AT_ONCE):
        some = lit[first : first + _BEAMS_AT_ONCE]
        fitted[some] = descend(objective.only(some), fitted[some], hardware)
    is_better = (tried(fitted) < _CLEARLY_LESS * tried(start.weights)) & fitted.any(axis=1)
    return ArrayBeams(start.array, np.where(is_better[:, None], fitted, start.weights))


def _beams_of(link: Link) -> ArrayBeams:
    assert isinstance(link.bs.beams, ArrayBeams)
    return link.bs.beams


def _with_spread_users(link: Link) -> Link:
    """Spread users at a known angle over the span. Otherwise beams would just put nulls on them."""
    angle = replace(link.population.angle, points=None)
    if angle.fixed:
        angle = AnglePrior(*link.bs.sectors.span.azimuth_rad, elevation=angle.elevation)
    return replace(link, population=replace(link.population, angle=angle))


def _errors(link: Link, fading: FlatFading, scattered_share: float) -> Floats:
    """Return each beam's error probability, (B,): exactly, unless that is unknown or slow."""
    beams = _beams_of(link)
    if scattered_share or len(link.ue.beams) > 1:
        on_cells = SlotErrors.of(link, beams.array, fading, scattered_share)
        return np.exp(on_cells.evaluate(beams.weights)[0])
    analysis = analyse(link, fading, "slots")
    return analysis.missed + analysis.false_alarm
