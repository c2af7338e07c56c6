"""Letters that the default font lacks."""

import warnings

import pytest

from beamlink import BeamlinkWarning
from beamlink.experiments.views.figures import style


def titled(title):
    figure, (axes,) = style.panels(1, 1, 1.0)
    return figure, axes.set_title(title)


def test_another_installed_font_supplies_a_missing_letter():
    figure, title = titled("\N{SCRIPT SMALL G}")  # Of Matplotlib's own fonts, only STIX has it.
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        style.figure_files(figure, "figure")
    assert len(title.get_fontfamily()) == 2


def test_a_letter_that_no_font_has_gets_one_plain_sentence():
    with pytest.warns(BeamlinkWarning, match="No installed font") as caught:
        style.figure_files(titled("\U0010fffd")[0], "figure")
    assert len({str(each.message) for each in caught}) == 1
