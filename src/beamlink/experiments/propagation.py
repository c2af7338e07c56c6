"""From a scenario to its channel."""

from beamlink.channels import Channel
from beamlink.experiments import setting
from beamlink.experiments.designs import Design


def build_channel(design: Design) -> Channel:
    return design._parts.channel or setting.flat_fading(design.scenario)
