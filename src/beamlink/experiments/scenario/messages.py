"""Turn a failed validation into one sentence that names the key and the fix."""

import difflib
import json
import re
from collections.abc import KeysView
from typing import Any

from pydantic import ValidationError

from beamlink._errors import InputError, did_you_mean
from beamlink.experiments.scenario.fields import UnknownKind
from beamlink.experiments.scenario.model import key_fields, sections
from beamlink.experiments.scenario.open_sections import OpenSection, fields_of

_PLUGIN_HINT = " If it is a plugin's, load that with --plugin FILE.py."
_EXPECTED = {
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "finite_number": "must be a finite number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "list_type": "must be a list in [brackets]",
    "dict_type": 'must be a table, like {"Temp" = "ignore"}',
    "model_type": "must be a table of keys",
    "too_short": "must not be empty",
    "too_long": "must have at most {max_length:,} entries",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:,.13g}",
}


def all_keys() -> KeysView[str]:
    """Return every dotted key, in order."""
    return key_fields().keys()


def unknown_key(dotted: str) -> InputError:
    """Return an error that suggests the same key in another table, or the nearest spelling."""
    table, _, name = dotted.partition(".")
    keys = all_keys()
    moved = [known for known in keys if known.endswith(f".{name or table}")]
    begun = [known for known in keys if name and known.startswith(dotted)]
    nearest = difflib.get_close_matches(
        dotted, begun or moved or keys, 1, 0 if begun or moved else 0.7
    )
    if nearest and (name or moved):
        hint = f"Did you mean {nearest[0]}?"
    elif table in sections():
        hint = f"[{table}] has: {', '.join(fields_of(sections()[table])) or 'no keys'}."
    else:
        hint = did_you_mean(table, [*sections(), "sweep"])
    if not nearest and issubclass(sections().get(table, object), OpenSection):
        hint += _PLUGIN_HINT
    return InputError(f"Unknown key {dotted}. {hint}")


def shown(value: Any) -> str:
    """Return a value as a scenario would spell it, cut if it is long."""
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def explain(failure: ValidationError) -> InputError:
    """Return the first problem. An unknown key comes first, as it may cause the others."""
    error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    dotted = ".".join(str(part) for part in error["loc"][:2])
    value, context = error["input"], error.get("ctx", {})
    if error["type"] == "extra_forbidden":
        inner = (
            f".{next(iter(value))}"
            if "." not in dotted and isinstance(value, dict) and value
            else ""
        )
        return unknown_key(dotted + inner)
    if isinstance(context.get("error"), InputError):
        return InputError(f"{dotted}: {context['error']}")
    hint = ""
    if error["type"] == "literal_error":
        problem = "must be " + context["expected"].replace("'", '"')
    elif error["type"] in _EXPECTED:
        problem = _EXPECTED[error["type"]]
        problem = problem.format(**context) if context else problem
    else:
        problem = str(context.get("error", error["msg"]))
    if isinstance(value, str):
        hint = did_you_mean(value, re.findall(r'"([^"]+)"', problem))
    subject = f"Each entry of {dotted}" if len(error["loc"]) > 2 else dotted
    hint = f" {hint}" if hint.startswith("Did") else ""
    if isinstance(context.get("error"), UnknownKind) and not hint:
        hint = _PLUGIN_HINT
    if error["type"] == "less_than_equal" and dotted.endswith(("_ghz", "_mhz")):
        hint = f" It is in {dotted[-3].upper()}Hz."
    return InputError(f"{subject} {problem}, not {shown(value)}.{hint}")
