"""The output of NIST's Q-D ray tracer: its JSON, and the text that ns-3 reads."""

import json
import re
from itertools import pairwise
from typing import Any

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Floats
from beamlink.formats.rays.carrier_phase import included_carrier_hz
from beamlink.formats.rays.traced import RaysFile, direction
from beamlink.formats.tables.numbers import number_rows

_FIELDS = ("delay", "gain", "phase", "aodel", "aodaz", "aoael", "aoaaz")


def is_json(text: str) -> bool:
    """Return whether the text starts with a JSON object, or with a list of them."""
    return bool(re.match(r"\s*(\{|\[\s*\{)", text))


def read_json(text: str, phase_carrier_ghz: float | None) -> RaysFile | None:
    """Return the rays of the text of qdOutput.json, or `None` if it is not JSON."""
    if not is_json(text):
        return None
    steps, nodes, roles = [], [], set()
    for record in _json_records(text):
        try:
            fields = {re.sub(r"[\s_]", "", name).lower(): value for name, value in record.items()}
            if fields.get("paatx", 0) or fields.get("paarx", 0):
                warn("The rays file has several arrays a node. Only the first of each is used.")
                roles.add("arrays")
                continue
            for step in zip(*(_by_time(fields[name]) for name in _FIELDS), strict=True):
                steps.append(np.array(step, dtype=float).reshape(len(_FIELDS), -1))
                nodes.append(np.array([fields["tx"], fields["rx"]], dtype=np.int32).reshape(2))
        except KeyError as error:
            raise InputError(
                f"a record has no {str(error.args[0]).upper()}. Give the qdOutput.json of NIST Q-D."
            ) from None
        except (AttributeError, TypeError, ValueError, OverflowError):
            raise InputError(
                "a record's fields must be numbers, all shaped [time][ray]. Export it again."
            ) from None
    return _rays("NIST Q-D", steps, nodes, phase_carrier_ghz, roles)


def is_text(text: str) -> bool:
    """Return whether the text is in the format that ns-3 reads.

    It has a count of rays alone on its line, then a row of delays, which are small, and six more.
    """
    rows = [
        values for _, _, values in number_rows(re.sub(r"(?m)^\W*0\W*$", "", text)[: 2**18])[:12]
    ]
    return any(
        count
        and len(count) == 1
        and count[0] == len(delays or ())
        and 0 < max(delays or [0]) < 1e-2
        for count, delays in pairwise(rows[:-6])
    )


def read_text(text: str, stem: str, phase_carrier_ghz: float | None) -> RaysFile | None:
    """Return the rays of the text that ns-3 reads, or `None` if it is in another format.

    The nodes come from the `stem` of the file's name, as in Tx0Rx1.
    """
    if not is_text(text):
        return None
    rows, steps, at = number_rows(text), [], 0
    while rows[at][2] is None:  # A title.
        at += 1
    while at < len(rows):
        line, _, count = rows[at]
        block = (
            [values for _, _, values in rows[at + 1 : at + 1 + len(_FIELDS)]]
            if count != [0]
            else []
        )
        whole = count == [0] or len(block) == len(_FIELDS)
        if not whole or any(values is None or [len(values)] != count for values in block):
            raise InputError(
                f"line {line} must be a number of rays, followed by seven rows of as many numbers. "
                f"Export it again."
            )
        steps.append(np.array(block, dtype=float).reshape(len(_FIELDS), -1))
        at += 1 + len(block)
    named = re.search(r"tx(\d{1,9})_?rx(\d{1,9})", stem.lower())
    link = np.array(list(map(int, named.groups())) if named else [0, 1])
    return _rays("ns-3 Q-D", steps, [link] * len(steps), phase_carrier_ghz, set())


def _rays(
    source: str,
    steps: list[Floats],
    nodes: list[Any],
    phase_carrier_ghz: float | None,
    roles: set[str],
) -> RaysFile:
    counts = [each.shape[1] for each in steps]
    if not any(counts):
        raise InputError("it has no rays. Give the qdOutput.json of NIST Q-D.")
    snapshot = np.repeat(np.arange(len(steps)), counts)
    delay, gain_db, phase, *angles_deg = np.hstack(steps)
    departure, arrival = np.radians(angles_deg).reshape(2, 2, -1)[:, ::-1]
    if phase_carrier_ghz is None:
        phase_carrier_ghz = included_carrier_hz(phase, delay, gain_db) / 1e9
    # The tracer's sign is the opposite of ours, and its carrier may differ, so its term comes off.
    own_phase = phase - 2e9 * np.pi * phase_carrier_ghz * delay

    def leads(values: Floats) -> np.ndarray:
        most = np.full(len(steps), -np.inf)
        np.maximum.at(most, snapshot, values)
        return values == most[snapshot]

    # The line of sight is the earliest ray, if it arrives from the direction that it left in. A
    # turned node hides that, but each reflection adds π to the phase, so its own is 0.
    opposed = (direction(departure) * direction(arrival)).sum(axis=0) < -np.cos(np.radians(0.1))
    counted = not phase_carrier_ghz and np.isclose(phase, np.pi, atol=1e-4).any()
    unturned = phase == 0 if not phase_carrier_ghz else np.cos(own_phase) > 0.98
    direct = leads(-delay) & (opposed | (unturned & (leads(gain_db) | counted)))
    roles |= {"turned nodes"} if (direct & ~opposed & ~leads(gain_db)).any() else set()
    roles |= {"carrier phase"} if phase_carrier_ghz else set()
    gain, links = 10 ** (gain_db / 20) * np.exp(1j * own_phase), np.array(nodes)[snapshot].T
    return RaysFile(
        source,
        snapshot,
        links,
        departure,
        arrival,
        gain,
        delay,
        0 * delay,
        direct,
        True,
        counts.count(0),
        frozenset(roles),
    )


def _json_records(text: str) -> list[Any]:
    """Return the JSON values of a text, which follow one another or stand in one list."""
    decoder, records, at = json.JSONDecoder(), [], 0
    try:
        while (at := json.decoder.WHITESPACE.match(text, at).end()) < len(text):  # type: ignore[attr-defined]
            value, at = decoder.raw_decode(text, at)
            records += value if isinstance(value, list) else [value]
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Export it again.") from None
    return records


def _by_time(value: Any) -> list[Any]:
    """Return a field with one array a time step. MATLAB drops the brackets of a single item."""
    nested = isinstance(value, list) and any(isinstance(step, list) for step in value)
    return [np.atleast_1d(step) for step in (value if nested else [value])]
