"""A plugin with a channel, a scheme, a decoder and a metric. Each is its numerics and one entry.

beamlink run --plugin examples/plugin.py --set channel.model=echo --set scheme.name=comb
"""

import numpy as np

from beamlink import Procedure
from beamlink.channels import RayChannel, Rays
from beamlink.kinds import ChannelKind, DecoderKind, Key, MetricKind, SchemeKind, register
from beamlink.phy import Decision


def build_echo(keys, link):
    """Return a channel with a direct path at broadside, and an echo from one side."""
    echo = 10 ** (keys["echo_db"] / 20)
    gains = np.array([1, echo]) / np.hypot(1, echo)
    return RayChannel(Rays.from_arrays(np.radians([0, keys["echo_deg"]]), gains, delay_s=[0, 1e-8]))


def build_comb(keys, environment):
    """Return a scheme that tries every few DFT beams, and then the neighbours of the strongest."""
    beams, step = np.fft.fft(np.eye(environment.bs.array.elements)), keys["step"]
    coarse, offsets = np.arange(0, len(beams), step), np.arange(1 - step, step)

    def align(frame):
        centre = coarse[abs(frame.send(coarse)).argmax(axis=1)]
        near = (centre[:, None] + offsets) % len(beams)
        best = abs(frame.send(near)).argmax(axis=1)
        return frame.choose(near[np.arange(frame.users), best])

    stages = [len(coarse), len(offsets)]
    return Procedure(name=f"comb({step})", align=align, stages=stages, pilots=beams, codebook=beams)


def build_correlator(keys, receiver):
    """Return a decoder that picks the codeword whose slots are furthest above their thresholds."""
    codewords = receiver.codewords

    def decode(reception, rng):
        evidence = np.log(reception.statistic / reception.thresholds)
        sector = (evidence @ codewords.T).argmax(axis=1)
        return Decision(sector=sector, data_beam=sector)

    return decode


register(
    ChannelKind(
        name="echo",
        description="A direct path at broadside, and one echo.",
        keys=(
            Key("echo_db", -6.0, "The echo's power over that of the direct path.", at_most=0),
            Key("echo_deg", 30.0, "The echo's azimuth.", at_least=-90, at_most=90),
        ),
        build=build_echo,
    ),
    SchemeKind(
        name="comb",
        description="Every few DFT beams, and then the neighbours of the strongest.",
        keys=(Key("step", 2, "Comb: the first stage tries one beam in so many.", at_least=1),),
        build=build_comb,
    ),
    DecoderKind(
        name="correlator",
        description="The codeword that best matches the slots' margins over their thresholds.",
        build=build_correlator,
    ),
    MetricKind(
        name="weak_data",
        label="share of frames with a weak data slot",
        keys=(Key("weak_db", 10.0, "A data slot is weak below this SNR."),),
        measure=lambda keys, frames: frames.data_snr < 10 ** (keys["weak_db"] / 10),
        form="error rate",
    ),
)
