"""A report exported by Ansys HFSS: swept variables with their [units], then the traces.

A trace's name may end in the values that it was taken at, as in - Freq='28GHz' Phi='0deg'.
"""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from beamlink.formats.tables.names import HERTZ, shared_role
from beamlink.formats.tables.sheet import IGNORE, Column, Sheet, numbered, stated

_SOURCE = "HFSS report"
_TRACE = re.compile(
    r"(?P<function>(?:(?:db(?:10|20)?(?:normalize)?|[12]0 ?\* ?log10|normalize|abs|mag)\()*)"
    r"(?P<quantity>realizedgain|gain|dir|re)"
    r"(?P<part>total|theta|phi|[xyz]|[lr]hcp|l3[xy]|copolar|crosspolar)\)*"
    r"(?![a-z])\s*(?:\[(?P<unit>[^\]]*)\])?(?P<rest>.*)"
)
_MILLIVOLTS = {"kv": 1e6, "v": 1e3, "mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}
_VALUE = re.compile(r"\b(freq|phi|theta)\s*=\s*'(-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*([a-z]*)'")


def read(sheet: Sheet) -> Sheet | None:
    """Return the report in a plain table that has the user's meanings, or `None` if it is none."""
    columns = sheet.columns
    traces = {each: found for each in columns if (found := _TRACE.fullmatch(each.heading.lower()))}
    marked = any("[" in each.heading or found["function"] for each, found in traces.items())
    if not marked:
        return None
    mapped = {each: found for each, found in traces.items() if each.stated}
    totals = {
        each: found for each, found in traces.items() if found["part"] == "total" or each in mapped
    } or traces
    if len(mapped) < len(totals):
        _require_one_quantity(sheet, totals, [*traces])
    sheet = replace(sheet, source=_SOURCE, title="")
    variables = [
        _variable(each) for each in columns if each not in traces and not _is_fixed_variable(each)
    ]
    levels = [_level(each, found) for each, found in totals.items()]
    places = [_VALUE.findall(found["rest"]) for found in totals.values()]
    if (
        len({tuple(name for name, _, _ in place) for place in places}) > 1
        or len(set(map(tuple, places))) == 1
    ):
        return replace(sheet, columns=variables + levels)
    # Traces at other frequencies or in other planes are no further beams: put them in one column.
    rows = len(columns[0].values)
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
    return replace(sheet, columns=long)


def _require_one_quantity(
    sheet: Sheet, totals: dict[Column, re.Match[str]], traces: list[Column]
) -> None:
    """Ask which to use if the traces hold several quantities, or one on several scales."""
    repeated = len({_VALUE.sub("", found["rest"]) for found in totals.values()}) < len(totals)
    kinds = defaultdict(list)
    for column, found in totals.items():
        function = found["function"] if repeated else ""
        kinds[found["quantity"], found["part"], function].append(column)
    if len(kinds) > 1:
        readings = (
            (f'you want "{kind[0].handle}"', {each: IGNORE for each in traces if each not in kind})
            for kind in kinds.values()
        )
        sheet.ask([kind[0] for kind in kinds.values()], "is another quantity", *readings)


def _is_fixed_variable(column: Column) -> bool:
    """Return whether a column is a design variable with one value, which is not needed."""
    return column.constant and not column.stated and not shared_role(column.name)


def _variable(column: Column) -> Column:
    return replace(column, stated=column.stated or bool(shared_role(column.name)))


def _scale(unit: str) -> float:
    return HERTZ[unit] / 1e9 if unit in HERTZ else 180 / np.pi if unit == "rad" else 1.0


def _level(column: Column, trace: re.Match[str]) -> Column:
    """Return a trace as a column of levels whose meaning states their unit.

    Gain and directivity are powers, also inside abs() or mag(). rE is a field, here in mV.
    dB() suits its quantity, but dB10() and dB20() apply their own factor to either.
    """
    function, field = trace["function"], trace["quantity"] == "re"
    relative = field or "normalize" in function
    if "db" in function or "log" in function:
        factor = re.search(r"[12]0", function)
        scale = (20 if field else 10) / int(factor[0]) if factor else 1.0
        meaning = "level db" if relative else "gain dbi"
    else:
        scale = _MILLIVOLTS.get((trace["unit"] or "").strip(), 1.0)
        meaning = "amplitude" if field else "level linear" if relative else "gain dbi linear"
    meaning = column.meaning if column.stated else meaning
    return replace(column, values=column.values * scale, meaning=meaning, stated=True)
