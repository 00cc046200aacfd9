import numpy as np
import pytest


@pytest.fixture
def table(tmp_path):
    def write(name, *columns):
        np.save(tmp_path / f"{name}.npy", np.column_stack(columns))
        return str(tmp_path / f"{name}.npy")

    return write
