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
from beamlink.experiments.views.figures.curves import curves_figure

pytestmark = pytest.mark.slow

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
    monkeypatch.delattr(runner, "prepare")
    page = beamlink.report(folder).read_text(encoding="utf-8")
    assert re.findall('<a href="#(.*?)"', page) == re.findall('<h2 id="(.*?)"', page)
    assert re.findall("<h2.*?>(.*?)</h2>", page) == [
        "Curves",
        "Findings",
        "Tables",
        "Beams",
        "Audit of the sectored model",
        "Record",
    ]
    assert "<img src=x" not in page
    assert "&lt; 0.000184" in page  # No errors in 20,000 frames are a bound, not zero.
    assert all(
        link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="([^"]*)', page)
    )
    assert not (folder / "figures" / "beams-1.png").exists()  # The beams are the same.
    assert {"curves.pdf", "curves.png", "beams-0.pdf", "audit.png"} <= {
        path.name for path in (folder / "figures").iterdir()
    }


@pytest.mark.parametrize("width", [375, 1200])
def test_the_report_renders_in_a_browser(folder, tmp_path, width):
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if browser is None:
        pytest.skip("no Chromium on the PATH")
    probe = """<script>onload = () => parent.postMessage('images '
        + [...document.images].map(i => i.naturalWidth > 500)
        + ' overflow ' + (document.documentElement.scrollWidth > innerWidth)
        + ' hidden ' + [...document.querySelectorAll('table')].some(({parentNode: box}) =>
            box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1)
        + ' narrow ' + (document.images[0].naturalWidth < 1000), '*')</script>"""
    Path("alone.html").write_text(beamlink.report(folder).read_text("utf-8") + probe, "utf-8")
    Path("screen.html").write_text(
        "<script>onmessage = event => document.title = event.data</script>"
        f'<iframe src="alone.html" width="{width}" height="700"></iframe>'
    )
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
            "virtual-time-budget=5000",
        )
    ]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    shown = subprocess.run(
        [browser, *flags, Path("screen.html").resolve().as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    narrow = str(width < 640).lower()
    assert f"images true,true,true overflow false hidden false narrow {narrow}" in shown.stdout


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


def test_a_report_notices_a_curve_that_turns_back_and_claims_no_interval_for_exact_values():
    sweep = {"sweep.alignment.snr_db": [10, 20, 30], "sweep.beams.method": ["sectored", "dft"]}
    beamlink.run({"run.engine": "exact"} | sweep, out="out")
    page = beamlink.report("out", metrics=["misalignment"]).read_text(encoding="utf-8")
    assert re.findall(r"turns back \((.*?)\): from its best", page) == ["beam synthesis: dft"]
    assert "95%" not in page and "outage" not in page.partition("<details>")[0]


def test_compare_can_draw_runs_along_the_key_in_which_they_differ(cli):
    for elements in (8, 16, 32):
        beamlink.run(
            QUICK | {"array.elements": elements, "code.name": "uncoded(2)"}, out=f"n{elements}"
        )
    results = {name: beamlink.load_result(name) for name in ("n8", "n16", "n32")}
    (axes,) = curves_figure(results, ["mean_gain_db"], "elements").axes
    assert [list(line.get_xdata()) for line in axes.lines] == [[8, 16, 32]]
    code, output, _ = cli("compare", *results, "--metric", "mean_gain_db", "--x", "elements")
    assert code == 0 and "mean gain" in output
    assert cli("compare", *results, "--x", "taper")[0] == 2
