"""The public surface as plain data. `python tests/surface.py` prints it, to record a release."""

import dataclasses
import inspect
import json
from importlib import import_module

import typer.main

import beamlink
from beamlink.cli import app

PACKAGES = [
    "",
    ".arrays",
    ".channels",
    ".phy",
    ".formats",
    ".kinds",
    ".cli",
    ".experiments.scenario",
]


def parameters(function):
    """Each parameter's place, if it can be passed by position, and its default, if it is plain."""
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    found = {}
    for place, each in enumerate(listed):
        if each.name.startswith("_") or each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            continue
        plain = isinstance(each.default, bool | int | float | str | None)
        default = (
            "required" if each.default is each.empty else repr(each.default) if plain else "set"
        )
        found[each.name] = f"{'keyword' if each.kind is each.KEYWORD_ONLY else place}: {default}"
    return found


def surface():
    found = {}
    for package in (import_module(f"beamlink{name}") for name in PACKAGES):
        for name in package.__all__:
            item, path = getattr(package, name), f"{package.__name__}.{name}"
            ours = getattr(item, "__module__", "").startswith("beamlink") and name != "Scenario"
            found[path] = parameters(item) if ours else {}
            if ours and inspect.isclass(item):
                own = [base for base in item.__mro__ if base.__module__.startswith("beamlink")]
                members = {member for base in own for member in vars(base)}
                if dataclasses.is_dataclass(item):
                    members |= {field.name for field in dataclasses.fields(item)}
                for member in sorted(each for each in members if not each.startswith("_")):
                    method = getattr(item, member, None)
                    found[f"{path}.{member}"] = (
                        parameters(method) if inspect.isroutine(method) else {}
                    )
    for name, command in typer.main.get_command(app).commands.items():
        found[f"beamlink {name}"] = {each.opts[0]: str(each.default) for each in command.params}
    for table, keys in beamlink.Scenario().model_dump().items():
        found[f"[{table}]"] = keys
    return found


if __name__ == "__main__":
    print("{\n" + ",\n".join(json.dumps({k: v})[1:-1] for k, v in surface().items()) + "\n}")
