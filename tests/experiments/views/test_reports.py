import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import IDEAL, QUICK

import beamlink
from beamlink import InputError
from beamlink.experiments.running import runner

HOSTILE = "<img src=x onerror=alert(1)> $a^b$ [bold]"


@pytest.fixture
def folder():
    Path(f"{HOSTILE}.txt").write_text("000\n111\n")
    keys = (
        IDEAL
        | QUICK
        | {"sweep": {"code.file": [f"{HOSTILE}.txt"], "alignment.snr_db": [0, 10, 50]}}
    )
    beamlink.run(keys, out=HOSTILE)
    beamlink.audit(IDEAL).save(HOSTILE)
    return Path(HOSTILE)


def test_the_report_is_redrawn_from_the_folder_alone(folder, monkeypatch):
    Path(f"{HOSTILE}.txt").unlink()
    monkeypatch.delattr(runner, "draft")
    page = beamlink.report(folder).read_text(encoding="utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Findings",
        "Beams",
        "Error rates",
        "Tables",
        "Audit of the sectored model",
        "Record",
    ]
    assert "<img src=x" not in page
    assert "&lt; 0.000184" in page  # No errors in 20,000 frames are a bound, not zero.
    assert all(link.startswith("data:") for link in re.findall('(?:src|href)="([^"]*)', page))
    assert {"curves.pdf", "curves.png", "beams-0.pdf", "audit.png"} <= {
        path.name for path in (folder / "figures").iterdir()
    }


def test_the_report_renders_in_a_browser(folder, tmp_path):
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if browser is None:
        pytest.skip("no Chromium on the PATH")
    shutil.copy(beamlink.report(folder), "alone.html")
    probe = """<script>onload = () => document.title = 'images '
        + [...document.images].map(i => i.naturalWidth > 500)
        + ' overflow ' + (document.documentElement.scrollWidth > innerWidth)</script>"""
    with open("alone.html", "a", encoding="utf-8") as page:
        page.write(probe)
    quiet = (
        "disable-gpu disable-quic no-first-run disable-background-networking "
        "disable-component-update disable-sync"
    )
    flags = [
        f"--{flag}"
        for flag in (
            "headless",
            *quiet.split(),
            f"user-data-dir={tmp_path / 'profile'}",
            "dump-dom",
        )
    ]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    shown = subprocess.run(
        [browser, *flags, Path("alone.html").resolve().as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert "<title>images true,true,true,true,true overflow false</title>" in shown.stdout


def test_compare_overlays_runs_and_says_how_they_differ(folder, cli):
    beamlink.run(QUICK | {"array.elements": 16, "receiver.decoder": "soft"}, out="_other")
    code, output, _ = cli("compare", folder, "_other")
    assert code == 0
    assert re.search(r"array\.elements +64 +16", output)
    assert HOSTILE in output
    assert Path("comparison/figures/compare.pdf").read_bytes().startswith(b"%PDF")


def test_nothing_to_report_or_compare_is_refused(folder):
    for call in (
        lambda: beamlink.report("."),
        lambda: beamlink.compare([folder], out="c"),
        lambda: beamlink.compare([folder, "none"], out="c"),
    ):
        with pytest.raises(InputError):
            call()
