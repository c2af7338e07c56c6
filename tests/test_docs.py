"""The manual's commands run, and print what it says they do."""

import re
import runpy
import shlex
import shutil

import pytest
from support import ROOT

import beamlink

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [
    page
    for page in PAGES
    if page.stem.startswith(("README", "tutorial", "python", "own", "recipes"))
]
BLOCK = re.compile(r"(?:<!-- needs (\w+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-?\d+)?")


def words_and_numbers(line):
    return NUMBER.sub("#", line).split(), [float(number) for number in NUMBER.findall(line)]


def follow(page, cli, *needs):
    shutil.copytree(ROOT / "examples", "examples")
    output, done, names = "", 0, {}
    for marker, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if marker not in needs:
            continue
        done += 1
        if language == "python":
            exec(body, names)
        elif language == "text":
            printed = [words_and_numbers(line) for line in output.splitlines()]
            for words, numbers in map(words_and_numbers, body.splitlines()):
                assert (words, pytest.approx(numbers, rel=0.01)) in printed
        else:
            for line in body.replace("make run", "beamlink run").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program == "beamlink":
                    code, output, errors = cli(*arguments)
                    assert code == 0, errors
    assert done
    return names


@pytest.mark.slow
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_the_commands_of_a_page(page, cli):
    follow(page, cli, "")


@pytest.mark.sionna
@pytest.mark.parametrize("name", ["tutorial-end-to-end", "recipes"])
def test_the_commands_that_need_sionna(name, cli):
    follow(ROOT / "docs" / f"{name}.md", cli, "Sionna")


@pytest.mark.rt
def test_a_codebook_that_is_fitted_to_a_street_serves_unseen_users(cli):
    follow(ROOT / "docs" / "tutorial-site.md", cli, "RT")
    found = beamlink.load_findings("fitted/optimization.json")
    after, before = (each["metrics"]["required_snr_db"] for each in (found, found["before"]))
    assert (found["site"]["held_out_users"], found["before"]["slots"]) == (135, 26)
    assert before["value"] == pytest.approx(-18.47, abs=0.05)
    assert after["value"] == pytest.approx(-19.2, abs=0.6)  # Training depends on rounding.


@pytest.mark.slow
def test_the_tutorials_network_learns(cli):
    pytest.importorskip("tensorflow")
    names = follow(ROOT / "docs" / "tutorial-own-scheme.md", cli, "", "TensorFlow")
    model, learnt, bound = (
        row["metrics"]["mean_gain_db"]["value"] for row in names["found"]["rows"]
    )
    assert model - 1 < learnt < bound


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_keys_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            assert anchor in [heading.lower().replace(" ", "-").rstrip("?") for heading in headings]
    tables = beamlink.Scenario().model_dump()
    for table, name in re.findall(r"`(\w+)\.(\w+)[` ]", text):
        assert table not in tables or name in tables[table] or name == "json", (table, name)


def test_the_reference_of_keys_is_up_to_date():
    page = runpy.run_path(str(ROOT / "docs" / "scenario_reference.py"))["page"]()
    assert (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8") == page


@pytest.mark.parametrize("package", ["", "arrays", "channels", "phy", "formats", "kinds"])
def test_every_public_name_exists_and_is_in_the_manual(package):
    module = getattr(beamlink, package) if package else beamlink
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in set(module.__all__) - {"__version__"}:
        assert ">>>" in getattr(module, name).__doc__, name
        assert re.search(f"`{name}[`(]", text), name


def test_the_files_that_contributors_are_sent_to_exist():
    text = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
    files = [file.as_posix() for top in ("src", "tests") for file in (ROOT / top).rglob("*.py")]
    named = set(re.findall(r"`([\w/]+\.py)`", text))
    missing = {name for name in named if not any(file.endswith(f"/{name}") for file in files)}
    assert len(named) > 20
    assert all(name.endswith("two_paths.py") for name in missing), missing
