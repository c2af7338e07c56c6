"""The scenario: every setting of a run, validated."""

from beamlink.experiments.scenario.loading import Overrides, ScenarioSource, load_scenario
from beamlink.experiments.scenario.model import Scenario

__all__ = ["Overrides", "Scenario", "ScenarioSource", "load_scenario"]
