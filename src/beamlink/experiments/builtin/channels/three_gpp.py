"""The entries of the channels of 3GPP TR 38.901, which Sionna draws."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from beamlink._errors import InputError
from beamlink.arrays import LinearArray, PlanarArray
from beamlink.channels import Channel
from beamlink.channels.three_gpp import ThreeGpp, draw_three_gpp
from beamlink.experiments.builtin.channels.clustered import DELAY_SPREAD
from beamlink.experiments.kinds.channel import ChannelContext, ChannelKind
from beamlink.experiments.kinds.keys import Key
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import has_real_beams
from beamlink.experiments.scenario.fields import bounds

_LEAST_DISTANCE_M = 10
_DEFAULT_EDITION = "16.1"
# On a command line, 16.1 is a number.
_Edition = Annotated[
    Literal["16.1", "19.2"], BeforeValidator(lambda value: str(value).removeprefix("v"))
]
_DRAWS = Key(
    "draws", 1000, "CDL, UMi and UMa: channels drawn, then reused.", at_least=2, at_most=10**6
)
_EDITION = Key(
    "edition",
    _DEFAULT_EDITION,
    "Their edition of TR 38.901. The later needs the torch extra.",
    type=_Edition,
)
_UNMODELLED = ("array.file", "array.positions_file", "array.element_file", "impairments.squint")
_ELEMENT_PATTERNS = ("array.element_pattern", "ue_array.element_pattern")
_READS = (*_UNMODELLED, *_ELEMENT_PATTERNS, "beams.method", "users.distance_m")


def _check(name: str, keys: Settings) -> None:
    unmodelled = [*_UNMODELLED, *(each for each in _ELEMENT_PATTERNS if keys[each] == "cosine")]
    if not has_real_beams(keys):
        unmodelled.append("beams.method")
    setting = f'channel.model = "{name}", which Sionna draws for its own elements, at the carrier'
    keys.refuse(unmodelled, setting)


def _check_cell(name: str, keys: Settings) -> None:
    _check(name, keys)
    if bounds(keys["users.distance_m"])[0] < _LEAST_DISTANCE_M:
        raise InputError(
            f'users.distance_m must be at least {_LEAST_DISTANCE_M} for channel.model = "{name}".'
        )


def _specification(name: str, keys: Settings, link: ChannelContext) -> ThreeGpp:
    array, ue_array = link.array, link.ue_array
    assert isinstance(array, LinearArray | PlanarArray)
    assert isinstance(ue_array, LinearArray | PlanarArray)
    return ThreeGpp(
        model=name,
        array=array,
        ue_array=ue_array,
        population=link.population,
        carrier_hz=link.carrier_hz,
        draws=link.learning_draws or keys["draws"],
        seed=link.seed,
        edition=keys.values.get("channel.edition", _DEFAULT_EDITION),
        delay_spread_s=keys.values.get("channel.delay_spread_ns", DELAY_SPREAD.default) * 1e-9,
        line_of_sight=keys.values.get("channel.line_of_sight"),
        speed_m_per_s=link.speed_m_per_s,
        step_s=link.slot_s,
    )


def _build(name: str, keys: Settings, link: ChannelContext) -> Channel:
    spec = _specification(name, keys, link)
    if spec.speed_m_per_s:  # Sionna samples time evenly, so feedback is rounded to whole slots.
        steps = np.round(link.times_s / spec.step_s).astype(int)
        last = max(int(steps[-1]), round(link.until_s / spec.step_s))
        spec = replace(spec, steps=tuple(steps.tolist()), last_step=last)
    return draw_three_gpp(spec)


def _by_sionna(*, name: str, **fields: Any) -> ChannelKind:
    return ChannelKind(
        name=name,
        build=partial(_build, name),
        precheck=lambda keys, link: _specification(name, keys, link).check(),
        has_many_paths=True,
        has_doppler=True,
        needs_sionna=True,
        **fields,
    )


def _delay_line(letter: str, *, line_of_sight: bool) -> ChannelKind:
    name, having = f"cdl-{letter}", "with" if line_of_sight else "without"
    return _by_sionna(
        name=name,
        description=f"Clustered delay line {letter.upper()}, {having} a line of sight.",
        keys=(DELAY_SPREAD, _DRAWS),
        reads=_READS,
        check=partial(_check, name),
        line_of_sight="always" if line_of_sight else "never",
        versions=lambda keys: {"TR 38.901": _DEFAULT_EDITION},
    )


def _cell(name: Literal["umi", "uma"], description: str) -> ChannelKind:
    return _by_sionna(
        name=name,
        description=description,
        keys=(_DRAWS, _EDITION),
        reads=(*_READS, "channel.line_of_sight"),
        check=partial(_check_cell, name),
        cell=name,
        versions=lambda keys: {"TR 38.901": keys["edition"]},
    )


ENTRIES = (
    *(_delay_line(letter, line_of_sight=False) for letter in "abc"),
    *(_delay_line(letter, line_of_sight=True) for letter in "de"),
    _cell("umi", "An urban micro-cell in a street canyon."),
    _cell("uma", "An urban macro-cell."),
)
