import numpy as np
import pytest
from scipy import special

from beamlink import InputError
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
