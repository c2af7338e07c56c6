import re

import pytest
from support import ROOT

LAYERS = ["arrays", "channels", "phy", "formats", "experiments", "cli"]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_layer_imports_none_that_builds_on_it(layer):
    later = "|".join(LAYERS[LAYERS.index(layer) + 1 :])
    files = list((ROOT / "src" / "beamlink" / layer).rglob("*.py"))
    assert files
    for file in files:
        assert not re.search(
            rf"beamlink(\.| import )({later})\b", file.read_text(encoding="utf-8")
        ), file
