"""Rules of the layout that import-linter cannot see."""

import ast
import re

import pytest
from support import ROOT

import beamlink
from beamlink.kinds import ChannelKind, DecoderKind, SchemeKind, entries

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


SELECTORS = {
    "channel.model": "Channel",
    "receiver.decoder": "Decoder",
    "alignment.search": "Scheme",
}


def files_with(test):
    return {
        file.relative_to(SOURCE).as_posix()
        for file in SOURCE.rglob("*.py")
        if any(map(test, ast.walk(ast.parse(file.read_text(encoding="utf-8")))))
    }


@pytest.mark.parametrize("dotted", SELECTORS)
def test_few_files_read_the_key_that_picks_a_kind(dotted):
    spellings = (repr(dotted), f"{SELECTORS[dotted]}Kind.selector", "picker")

    def reads(node):
        if isinstance(node, ast.Attribute):
            return ast.unparse(node).endswith(f"scenario.{dotted}")
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(".get"):
            return any(ast.unparse(each) in spellings for each in node.args[:1])
        return isinstance(node, ast.Subscript) and ast.unparse(node.slice) in spellings

    assert 1 <= len(files_with(reads)) <= 3


def test_no_code_compares_a_kinds_name_with_a_word():
    names = {
        kind.name
        for family in (ChannelKind, SchemeKind, DecoderKind)
        for kind in entries(family).values()
    }
    names -= {"rays", "umi", "uma", "perfect", "strongest", "sweep"}  # These have other uses too.

    def compares(node):
        words = ast.walk(node) if isinstance(node, ast.Compare) else ()
        return any(isinstance(each, ast.Constant) and each.value in names for each in words)

    # A study and its presenter pick among their own runs. The other file is its entries' numerics.
    found = {each for each in files_with(compares) if not re.search("studies/|presenters/", each)}
    assert found <= {"channels/three_gpp.py"}


def test_few_files_take_a_whole_scenario():
    def takes(node):
        is_declared = isinstance(node, ast.arg | ast.AnnAssign) and node.annotation
        return is_declared and re.search(r"\bScenario\b", ast.unparse(node.annotation))

    assert 1 <= len(files_with(takes)) <= 25
