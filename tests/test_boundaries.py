"""Rules of the layout that import-linter cannot see."""

import ast

from support import ROOT

import beamlink

SOURCE = ROOT / "src" / "beamlink"


def nodes(*folders):
    files = [file for folder in folders for file in (SOURCE / folder).rglob("*.py")]
    assert len(files) > len(folders)
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            yield f"{file.name}:{getattr(node, 'lineno', 0)}", node


def test_no_module_imports_anothers_private_name():
    found = [
        (place, alias.name)
        for place, node in nodes("")
        if isinstance(node, ast.ImportFrom) and node.module != "beamlink"
        for alias in node.names
        if alias.name.startswith("_") and not alias.name.endswith("__")
    ]
    assert not found


def test_only_assembly_reads_scenario_keys():
    """Studies write scenarios as a user would, so they may read their own."""
    tables = beamlink.Scenario().model_dump()
    rooms = ["records", "simulation", "views", "running", "analyses", "optimisation"]
    found = [
        (place, node.attr)
        for place, node in nodes(*(f"experiments/{room}" for room in rooms))
        if isinstance(node, ast.Attribute)
        and isinstance(node.value, ast.Attribute)
        and node.attr in tables.get(node.value.attr, ())
        and ast.unparse(node.value.value).split(".")[-1] not in ("cell", "link", "beams", "setup")
    ]
    assert not found


def test_optional_members_are_declared_and_not_looked_up():
    found = [
        place
        for place, node in nodes("arrays", "channels", "phy", "experiments")
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("getattr", "hasattr")
        and isinstance(node.args[1], ast.Constant)
    ]
    assert not found
