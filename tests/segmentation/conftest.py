import numpy as np
import pandas as pd
import pytest

import stresskit as sk

TENSORS = {
    "A": sk.datasets.published_tensor("lu_1997", "synthetic_1"),
    "B": sk.datasets.published_tensor("lu_1997", "synthetic_2"),
    "C": sk.StressTensor((60, 5), (300, 80), 0.5),
}


@pytest.fixture(scope="session")
def tensors():
    return TENSORS


@pytest.fixture(scope="session")
def simulate():
    """``simulate("AB", [25, 25])``: runs of events, one km apart, each run with its own tensor."""

    def build(names, counts, noise=10, seed=0):
        parts = [
            sk.simulate_mechanisms(TENSORS[name], count, noise=noise, seed=100 * seed + number)
            for number, (name, count) in enumerate(zip(names, counts, strict=True))
        ]
        truth = np.repeat(np.arange(len(counts)), counts)
        return pd.concat(parts, ignore_index=True).assign(km=np.arange(len(truth)), truth=truth)

    return build
