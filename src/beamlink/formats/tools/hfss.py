"""A report exported by Ansys HFSS: swept variables with their [units], then the traces.

A trace's name may end in the values that it was taken at, as in - Freq='28GHz' Phi='0deg'.
"""

import re
from dataclasses import replace

import numpy as np

from beamlink.formats.names import HERTZ, parsed, shared_role
from beamlink.formats.sheet import IGNORE, Column, Sheet, columns_of, numbered, stated
from beamlink.formats.table import Table

_TRACE = re.compile(
    r"(?P<function>(?:(?:db(?:10|20)?(?:normalize)?|normalize|abs|mag)\()*)"
    r"(?P<quantity>realizedgain|gain|dir|re)"
    r"(?P<part>total|theta|phi|[xyz]|[lr]hcp|l3[xy]|copolar|crosspolar)\)*"
    r"(?![a-z])\s*(?:\[[^\]]*\])?(?P<rest>.*)"
)
_VALUE = re.compile(r"\b(freq|phi|theta)\s*=\s*'(-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*([a-z]*)'")


def read(table: Table) -> Sheet | None:
    columns = columns_of(table)
    traces = {each: found for each in columns if (found := _TRACE.fullmatch(each.heading.lower()))}
    marked = any("[" in each.heading or found["function"] for each, found in traces.items())
    if not marked:
        return None
    totals = {each: found for each, found in traces.items() if found["part"] == "total"} or traces
    if len({(found["quantity"], found["part"]) for found in totals.values()}) > 1:
        return Sheet("HFSS report", [*map(_variable, columns)])  # The user has to pick one.
    variables = [_variable(each) for each in columns if each not in traces]
    levels = [replace(each, meaning=_meaning(found), stated=True) for each, found in totals.items()]
    places = [_VALUE.findall(found["rest"]) for found in totals.values()]
    if (
        len({tuple(name for name, _, _ in place) for place in places}) > 1
        or len(set(map(tuple, places))) == 1
    ):
        return Sheet("HFSS report", variables + levels)
    # Traces at other frequencies or in other planes are no further beams: put them in one column.
    rows = len(table.values)
    long = [replace(each, values=np.tile(each.values, len(levels))) for each in variables]
    for values in zip(*places, strict=True):
        name = values[0][0]
        numbers = [float(x.replace(",", ".")) * _scale(unit) for _, x, unit in values]
        long.append(
            stated(name, np.repeat(numbers, rows), f"{name} {'ghz' if name == 'freq' else 'deg'}")
        )
    beams = numbered([" ".join(_VALUE.sub("", found["rest"]).split()) for found in totals.values()])
    long.append(stated("trace", np.repeat(beams, rows), "beam"))
    long.append(replace(levels[0], values=np.concatenate([each.values for each in levels])))
    return Sheet("HFSS report", long)


def _variable(column: Column) -> Column:
    """A design variable that keeps one value says nothing of the pattern."""
    known = shared_role(parsed(column.heading))
    idle = not known and column.constant and not _TRACE.fullmatch(column.heading.lower())
    return replace(column, meaning=IGNORE if idle else column.meaning, stated=bool(known) or idle)


def _scale(unit: str) -> float:
    return HERTZ[unit] / 1e9 if unit in HERTZ else 180 / np.pi if unit == "rad" else 1.0


def _meaning(trace: re.Match[str]) -> str:
    """Gain and directivity are powers, also inside abs() or mag(). rE is a field."""
    in_db, field = "db" in trace["function"], trace["quantity"] == "re"
    if field or "normalize" in trace["function"]:
        return "level db" if in_db else "amplitude" if field else "level linear"
    return "gain dbi" if in_db else "gain dbi linear"
