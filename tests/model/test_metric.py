import numpy as np
import pytest

from core.model.metric import LEGS_AT_ONCE, PlaneMetric


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (2, LEGS_AT_ONCE + 1), (401, 97)])
def test_a_block_made_in_pieces_holds_every_leg(shape):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(size=(2, 50))
    origins, targets = (rng.integers(50, size=count) for count in shape)
    expected = np.hypot(x[origins, None] - x[targets], y[origins, None] - y[targets])
    np.testing.assert_allclose(PlaneMetric(x, y).block(origins, targets), expected, strict=True)
