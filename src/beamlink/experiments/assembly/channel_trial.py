"""Try a plugin's channel on a few users, so that a slip gets a message before a run starts."""

import inspect
from typing import Any

import numpy as np

from beamlink._errors import InputError
from beamlink.arrays import ArrayBeams, BeamPairs
from beamlink.channels import FlatDraw
from beamlink.experiments.kinds.channel import ChannelContext

_USERS = 3
_MEMBERS = ("users", "delay_s", "amplitude", "mean_gain")


def try_channel(channel: Any, context: ChannelContext, words: str) -> None:
    """Raise `InputError` unless the channel, which messages call `words`, draws as it should."""
    rng, slots = np.random.default_rng(0), len(context.times_s)
    arguments = context.population.draw(_USERS, rng), context.times_s, rng
    try:
        inspect.signature(channel.draw).bind(*arguments)
    except TypeError:
        raise InputError(
            f"The entry for {words} must build an object, not a class, with a method "
            "draw(self, users, times_s, rng)."
        ) from None
    draw = channel.draw(*arguments)
    if not all(name in dir(draw) for name in _MEMBERS):
        raise InputError(
            f"With {words}, `draw` must return a ChannelDraw, such as FlatDraw(users, fading), "
            f"not {type(draw).__name__}."
        )
    if isinstance(draw, FlatDraw) and np.shape(draw.fading) != (_USERS, slots):
        raise InputError(
            f"With {words}, the fading of {_USERS} users at {slots} times must have the shape "
            f"{(_USERS, slots)}, not {np.shape(draw.fading)}."
        )
    first_elements = (
        ArrayBeams(array, np.eye(1, array.elements, dtype=complex))
        for array in (context.array, context.ue_array)
    )
    pair = np.zeros((_USERS, slots), dtype=np.int64)
    amplitude = draw.amplitude(BeamPairs(*first_elements), pair, np.arange(slots))
    if np.shape(amplitude)[:-1] != (_USERS, slots) or not np.isfinite(amplitude).all():
        raise InputError(
            f"With {words}, a draw's amplitudes must be finite, with one for each user, slot and "
            "path."
        )
