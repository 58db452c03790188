import numpy as np
import pytest

from capecod.book import Key
from capecod.steps.smoothing.experience import Experience


def _pool(seed, segments, periods, drift, noise, between=0.15, power=1.67):
    """Segments of unequal size drawn from the filter's own model, and their true levels."""
    draws = np.random.default_rng(seed)
    steps = draws.normal(-drift / 2, np.sqrt(drift), (segments, periods))
    levels = 0.7 * np.exp(draws.normal(0, between, (segments, 1)) + steps.cumsum(axis=1))
    emerged = np.minimum(np.arange(periods, 0, -1) / (periods / 2), 1)
    used = 100 * np.exp(draws.normal(0, 0.7, (segments, 1))) * emerged
    shape = used * levels ** (2 - power) / noise
    observed = draws.gamma(shape, levels / shape)
    origins = np.datetime64("2000-01") + 3 * np.arange(periods)
    keys = [Key("line", f"s{index:03}") for index in range(segments)]
    return [Experience(key, origins, observed[i], used[i]) for i, key in enumerate(keys)], levels


@pytest.fixture
def simulate_pool():
    return _pool
