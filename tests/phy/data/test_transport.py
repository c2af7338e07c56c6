import numpy as np
import pytest
from scipy import special
from support import IDEAL, QUICK

import beamlink
from beamlink import InputError
from beamlink.channels.fading import complex_normal
from beamlink.phy.data import qam
from beamlink.phy.data.burst import Burst
from beamlink.phy.data.transport import Transport
from beamlink.phy.samples.taps import Taps


def qpsk(shape, rng):
    return 1j ** rng.integers(4, size=shape)


def taps(amplitudes, delays, users):
    return Taps(
        np.tile(np.array(amplitudes, complex)[:, None], (users, 1, 1, 1)),
        np.tile(delays, (users, 1)),
    )


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(("ofdm", "pilots"), [(False, 4), (True, 7), (True, 16), (True, 50)])
def test_equalised_symbols_have_the_noise_variance_that_is_claimed(known, ofdm, pilots):
    rng = np.random.default_rng(0)
    channel = taps([30, 8j, 5], [0, 20, -6], 400) if ofdm else taps([30j], [0], 400)
    symbols = qpsk((400, 256), rng)
    equalised, variance = Burst(symbols=256, ofdm=ofdm, pilots=pilots, known_channel=known).send(
        symbols, channel, rng
    )
    assert np.mean(np.abs(equalised - symbols) ** 2 / variance) == pytest.approx(1, abs=0.04)


def test_a_path_beyond_the_prefix_interferes():
    rng = np.random.default_rng(0)
    symbols = qpsk((50, 256), rng)

    def error(prefix):
        burst = Burst(symbols=256, ofdm=True, cyclic_prefix=prefix, known_channel=True)
        return np.mean(
            np.abs(burst.send(symbols, taps([1e4, 1e3], [0, 40], 50), rng)[0] - symbols) ** 2
        )

    # The late path puts 40 of 256 samples in the wrong symbol: once missing, once foreign.
    assert error(0) == pytest.approx(2 * 0.01 * 40 / 256, rel=0.15)
    assert error(64) < 1e-7


@pytest.mark.sionna
@pytest.mark.parametrize(
    ("table", "mcs", "order", "rate"),
    [(1, 4, 2, 308), (1, 10, 4, 340), (1, 28, 6, 948), (2, 27, 8, 948)],
)
def test_blocks_follow_the_downlink_tables_and_survive_a_clean_channel(table, mcs, order, rate):
    transport = Transport(mcs=mcs, table=table, symbols=512)
    assert transport.payload_bits == pytest.approx(512 * order * rate / 1024, rel=0.05)
    bits = np.random.default_rng(0).random((3, transport.payload_bits)) < 0.5
    symbols = transport.modulate(bits)
    assert np.mean(np.abs(symbols) ** 2) == pytest.approx(1, abs=0.08)
    np.testing.assert_array_equal(transport.demodulate(symbols, np.full(symbols.shape, 1e-9)), bits)


@pytest.mark.sionna
@pytest.mark.parametrize(
    ("mcs", "symbols", "graph"),
    [
        *[(9, 512, 2), (9, 256, 2), (16, 256, 2), (22, 256, 2)],  # R ≤ 0.67, but not with the CRC.
        (23, 64, 2),  # A = 272, but R = 0.70.
        (23, 256, 1),
        (17, 2048, 1),  # R = 0.43, but A > 3,824.
        (3, 8192, 2),  # A > 3,824, but R = 0.245.
    ],
)
def test_the_base_graph_is_the_standards(mcs, symbols, graph):
    """Graph 1 has 22 columns of information bits, and graph 2 has 10. Both have 4 core checks."""
    ours, theirs = (Transport(mcs=mcs, symbols=symbols, by_sionna=by) for by in (False, True))
    lift = (len(ours._structure.solve_starts) - 1) // 4
    assert ours._structure.filler[1] == {1: 22, 2: 10}[graph] * lift
    bits = np.random.default_rng(0).random((2, ours.payload_bits)) < 0.5
    sent = ours.modulate(bits)
    for each in (ours, theirs):
        np.testing.assert_array_equal(each.demodulate(sent, np.full(sent.shape, 1e-3)), bits)


@pytest.mark.sionna
def test_a_rate_below_sionnas_codes_says_what_to_change():
    with pytest.raises(InputError, match=r"Change data\.mcs"):
        Transport(mcs=0, symbols=512).modulate(np.zeros((1, 1), bool))


@pytest.mark.sionna
def test_uncoded_16_qam_has_its_closed_form_error_rate():
    transport, rng, snr = (
        Transport(mcs=10, symbols=512, coded=False),
        np.random.default_rng(0),
        10.0,
    )
    bits = rng.random((100, 2048)) < 0.5
    burst = Burst(symbols=512, ofdm=False, known_channel=True)
    wrong = (
        transport.demodulate(*burst.send(transport.modulate(bits), taps([snr**0.5], [0], 100), rng))
        != bits
    )
    tails = special.ndtr(-np.array([1, 3, 5]) * np.sqrt(snr / 5))
    assert wrong.mean() == pytest.approx(tails @ [3, 2, -1] / 4, rel=0.04)


@pytest.mark.sionna
@pytest.mark.parametrize(
    ("table", "mcs", "symbols", "snr_db"),
    [(1, 2, 512, -3), (1, 10, 128, 3.6), (1, 27, 256, 19.3), (2, 22, 2001, 20.3), (1, 12, 64, 5)],
)
def test_the_compiled_link_sends_sionnas_symbols_and_loses_its_blocks(table, mcs, symbols, snr_db):
    ours, theirs = (
        Transport(mcs=mcs, table=table, symbols=symbols, by_sionna=by) for by in (False, True)
    )
    rng, count, noise = (
        np.random.default_rng(mcs),
        20 if symbols > 512 else 150,
        10 ** (-snr_db / 10),
    )
    bits = rng.random((count, ours.payload_bits)) < 0.5
    sent = ours.modulate(bits)
    np.testing.assert_allclose(sent, theirs.modulate(bits), atol=1e-6)
    # From 1 dB below the waterfall to 1 dB above it.
    variance = np.broadcast_to(noise * np.geomspace(1.26, 0.8, count)[:, None], sent.shape)
    heard = sent + np.sqrt(variance) * complex_normal(sent.shape, rng)
    lost = [(each.demodulate(heard, variance) != bits).any(axis=1) for each in (ours, theirs)]
    assert 0.1 < lost[1].mean() < 0.9
    assert (lost[0] != lost[1]).sum() <= 1


@pytest.mark.sionna
@pytest.mark.parametrize("mcs", [0, 5, 11, 20])
def test_bit_ratios_are_sums_over_the_whole_constellation(mcs):
    rng = np.random.default_rng(0)
    points = Transport(mcs=mcs, table=2, symbols=64, coded=False)._arrays["points"]
    heard, variance = complex_normal((3, 64), rng), rng.uniform(0.1, 2, (3, 64))
    chance = np.exp(-(abs(heard[..., None] - points) ** 2) / variance[..., None])
    bits = np.arange(len(points))[:, None] >> np.arange(int(np.log2(len(points))))[::-1] & 1
    expected = np.log(chance @ (1 - bits) / (chance @ bits)).reshape(3, -1)
    found = np.log(qam.bit_ratios(heard, variance, points))
    np.testing.assert_allclose(found.clip(-20, 20), expected.clip(-20, 20), atol=1e-3)


@pytest.mark.sionna
@pytest.mark.parametrize("metric", ["bler", "ber"])
def test_a_rule_on_coded_data_goes_on_past_the_default_blocks(metric):
    keys = QUICK | IDEAL | {"data.mcs": 5, "data.symbols": 64, "run.stop_metric": metric}
    keys |= {"run.errors": 150 if metric == "bler" else 3000, "run.frames": 10**6}
    beamlink.run(keys, {"run.stop_metric": None, "run.frames": 4096}, out="out")
    (point,) = beamlink.run(keys, out="out").points
    assert point.stop == "errors" and point.counts["bler"]["trials"] == point.frames > 2000
