import re

import matplotlib
import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbclient import NotebookClient
from support import EXACT, IDEAL, QUICK, ROOT

import beamlink
from beamlink import Estimate, InputError
from beamlink.experiments.views.figures.curves import curves_figure
from beamlink.experiments.views.tables import Table, with_interval
from beamlink.experiments.views.terminal import table_lines

matplotlib.use("agg")


@pytest.fixture(scope="module")
def result():
    sweep = {"sweep.array.elements": [16, 32, 64, 128, 256], "sweep.alignment.snr_db": [20, 10]}
    return beamlink.run(EXACT | sweep | {"code.name": "uncoded(2)"})


def test_a_plot_has_words_on_its_axes_and_the_measured_values(result):
    axes = result.plot("outage", by="snr_db")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("antenna elements", "outage")
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert [text.get_text() for text in axes.get_xticklabels()] == ["16", "32", "64", "128", "256"]
    assert [line.get_label() for line in axes.lines] == ["pilot SNR 20 dB", "pilot SNR 10 dB"]
    np.testing.assert_array_equal(axes.lines[1].get_ydata(), result.to_xarray()["outage"][:, 1, 0])
    assert result.plot("misalignment", x="array.elements", ax=axes) is axes
    assert len({line.get_color() for line in axes.lines}) == 4
    assert len({line.get_marker() for line in axes.lines}) == 4
    other = result.plot("mean_gain_db")
    assert (other.get_xlabel(), list(other.lines[0].get_xdata())) == ("pilot SNR (dB)", [10, 20])


@pytest.mark.parametrize(
    "options", [{"metric": "bler"}, {"x": "taper"}, {"x": "snr_db", "by": "snr_db"}]
)
def test_a_plot_of_what_was_not_measured_is_refused(result, options):
    with pytest.raises(InputError):
        result.plot(**options)


def test_the_tidy_table_has_a_row_for_each_point_and_metric(result):
    table = result.to_pandas()
    row = table[(table.metric == "outage") & (table["array.elements"] == 32)].iloc[1]
    assert (row["alignment.snr_db"], row.value) == (10, result.points[3].metrics["outage"].value)
    assert len(table) == sum(len(point.metrics) for point in result.points)


def test_objects_show_as_tables_in_a_notebook_and_briefly_in_a_terminal(result):
    own = beamlink.Scheme(name="<b>$x$", pilots=None, decide=lambda heard: np.ones(64))
    mine = beamlink.run(QUICK, scheme=own)
    for each in (result, mine, beamlink.design(), beamlink.audit(IDEAL)):
        assert "<table" in each._repr_html_() and "<b>" not in each._repr_html_()
        assert 0 < len(repr(each).splitlines()) < 40 and "array(" not in repr(each)
    assert "interval" not in repr(result)
    assert beamlink.design().figure()._repr_png_()[0].startswith(b"\x89PNG")


@given(
    st.lists(st.text("ab0.", min_size=1, max_size=14), min_size=2, max_size=12),
    st.integers(40, 120),
)
def test_a_terminal_table_fits_and_breaks_nothing(words, width):
    cells = [f"{word} ± 0.1" for word in words[1:]]
    table = Table("title", [f"{word} of a metric" for word in words], [["key", *cells]] * 2)
    lines = table_lines(table, width)
    assert max(map(len, lines)) <= width
    rows = [re.split("  +", line) for line in lines if line.startswith("key")]
    assert [cell for row in rows[::2] for cell in row[1:]] == cells


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        ((18.72, 18.72 - 6.7e-9, 18.72 + 6.7e-9), "18.72"),
        ((1.475, -0.2337, 3.7), "1.5 [-0.2, 3.7]"),
        ((0, -0.5, 0.5), "0.00 ± 0.50"),
        ((0, 0, 1e-3), "< 0.00100"),
    ],
)
def test_an_interval_has_the_digits_that_matter(ends, text):
    assert with_interval(Estimate(*ends)) == text


@pytest.mark.sionna
def test_a_sweep_of_coded_data_has_its_bler_beside_perfect_alignment():
    keys = IDEAL | QUICK | {"data.mcs": 5, "data.symbols": 64, "run.frames": 400}
    keys |= {"alignment.snr_db": 8, "channel.model": "awgn", "sweep.data.snr_db": [-15, 30]}
    result = beamlink.run(keys)
    lost, clear = ({name: m.value for name, m in point.metrics.items()} for point in result.points)
    assert (lost["aligned_bler"], clear["aligned_bler"]) == (1, 0)
    assert clear["bler"] == clear["misalignment"] > 0
    axes = curves_figure({"": result}).axes[0]
    assert axes.get_ylabel() == "block error rate"
    assert axes.get_legend_handles_labels()[1] == ["measured", "the best data beam"]


@pytest.mark.slow
def test_the_example_notebook_runs_and_shows_tables_and_figures():
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", 4)
    NotebookClient(notebook, timeout=600, kernel_name="python3").execute()
    shown = [
        kind
        for cell in notebook.cells
        for out in cell.get("outputs", ())
        for kind in out.get("data", ())
    ]
    assert shown.count("text/html") >= 4 and shown.count("image/png") >= 3


def test_a_single_point_converts_and_plots_too():
    result = beamlink.run(EXACT | IDEAL)
    outage = result.metrics["outage"].value
    assert (
        result.to_xarray()["outage"][0] == outage == result.plot("outage").lines[0].get_ydata()[0]
    )


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["figure.autolayout", "figure.constrained_layout.use"])
def test_a_users_layout_settings_leave_saved_figures_as_they_are(setting, tmp_path):
    result = beamlink.run(EXACT | {"array.elements": [2, 2], "code.name": "uncoded(1)"})
    result.save("plain")
    with matplotlib.rc_context({setting: True}):
        result.save("own")
    plain, own = ((tmp_path / name / "results.png").read_bytes() for name in ("plain", "own"))
    assert plain == own


def test_what_is_infinite_is_printed_as_such():
    keys = {"run.engine": "statistic", "run.frames": 2000, "channel.model": "clustered"}
    result = beamlink.run(keys | {"link.feedback_loss": 0.2}, out="out")
    lines = repr(beamlink.load_result("out")).splitlines()
    required, losses = (
        next(line for line in lines if line.startswith(start))
        for start in ("required SNR", "perfect steering")
    )
    assert "negligible" not in required and losses.split()[-2:] == ["∞", "∞"]
    assert result.points[0].beamforming_loss_db["perfect_steering"][-1] is None
    assert beamlink.report("out").exists()
