import numpy as np
import pytest

from capecod.triangle import Triangle


@pytest.fixture(scope="session")
def taylor_ashe():
    """The Taylor-Ashe triangle with the one cell that differs in Clark (2003)."""
    import chainladder

    cumulative = chainladder.load_sample("genins").values[0, 0].copy()
    cumulative[0, 3] = 2_182_708
    return Triangle(cumulative, np.arange(12, 121, 12))


@pytest.fixture
def clark_premium():
    return 10_000_000 + 400_000 * np.arange(10)
