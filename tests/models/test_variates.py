"""The kernels' own functions and random variables, against NumPy and SciPy."""

import numpy as np
import pytest
from helpers import WRAPPING
from scipy import special, stats

from nx_cosine_mm._runtime.kernels import kernel
from nx_cosine_mm.models.special import exp, log, log_gamma
from nx_cosine_mm.models.variates import binomial, gamma, new_streams, uniform


@kernel
def draw(streams, shape, trials, chance, gammas, binomials):
    for at in range(len(gammas)):
        gammas[at] = gamma(shape, streams[0])
        binomials[at] = binomial(trials, chance, streams[0])


def draws_of(count, shape=1, trials=1, chance=0.5):
    drawn = np.empty((2, count))
    draw(new_streams(np.random.default_rng(0), 1), float(shape), trials, chance, *drawn)
    return drawn


def test_log():
    points = np.append(np.geomspace(1e-300, 1e300, 999), np.linspace(0.5, 2, 1501))
    assert np.allclose([log(x) for x in points], np.log(points), 0, 1e-12)
    assert log(1.0) == 0


def test_exp():
    points = np.append(np.linspace(-700, 700, 999), np.linspace(-2, 2, 1501))
    assert np.allclose([exp(x) for x in points], np.exp(points), 1e-8, 0)
    assert 0 < exp(-np.inf) < 1e-300


def test_log_gamma():
    points = np.geomspace(1e-9, 1e9, 500)
    assert np.allclose([log_gamma(x) for x in points], special.gammaln(points), 1e-13, 1e-10)


@pytest.mark.filterwarnings(WRAPPING)
def test_the_stream_is_splitmix64():
    [stream] = new_streams(np.random.default_rng(0), 1)
    stream.state = 1234567
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [uniform(stream) for _ in published] == pytest.approx(
        [bits / 2**64 for bits in published], abs=1e-15
    )


@pytest.mark.parametrize("shape", [0.05, 0.6, 0.99, 1, 2.5, 1e6])
def test_the_gamma(shape):
    draws, _ = draws_of(100_000, shape)
    assert stats.kstest(draws, stats.gamma(shape).cdf).pvalue > 1e-4
    assert stats.kstest(draws, stats.gamma(1.05 * shape).cdf).pvalue < 1e-4


@pytest.mark.parametrize(("trials", "chance"), [(5, 0.3), (65, 0.5), (1000, 0.01), (10**9, 0.7)])
def test_the_binomial(trials, chance):
    _, draws = draws_of(4000, trials=trials, chance=chance)
    jitter = np.random.default_rng(1).random(4000)

    def p_value(law):  # A randomised quantile makes a discrete law uniform.
        return stats.kstest(law.cdf(draws) - jitter * law.pmf(draws), "uniform").pvalue

    assert p_value(stats.binom(trials, chance)) > 1e-3
    assert p_value(stats.binom(trials, chance * 1.1)) < 1e-3
