from dataclasses import replace

import numpy as np
from support import QUICK

import beamlink
from beamlink.experiments.assembly.assembler import assemble
from beamlink.experiments.assembly.blueprints import draft
from beamlink.experiments.simulation.counting import count_block
from beamlink.experiments.simulation.estimation import sampled_metrics
from beamlink.phy import Decision


def test_a_scheme_without_sectors_has_the_same_link_and_no_error_rates():
    scenario = beamlink.load_scenario(QUICK | {"code.name": "exhaustive(8)"}, {"run.frames": 1000})
    expected = beamlink.run(scenario, {"receiver.decoder": "strongest"}).metrics

    def strongest(sound, users, rng):
        return Decision(
            None, np.abs(sound(np.arange(8), np.tile(np.arange(8), (users, 1)))).argmax(1)
        )

    setup = assemble(scenario, draft(scenario), beamlink.Parts())
    setup = replace(
        setup, blueprint=None, scheme=replace(setup.scheme, sectors=None, search=strongest)
    )
    found = sampled_metrics(setup, count_block(setup, 0, 1000), conservative=False)
    absent = ("missed_detection", "false_alarm", "detection_error", "misalignment")
    assert found == {name: metric for name, metric in expected.items() if name not in absent}
