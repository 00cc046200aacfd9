"""Table 1 of Kumar and Wilmott, arXiv:2407.01147: mean fidelity and its standard deviation.

Only Call and Put are given, as the table's other four columns repeat them.
"""

from qnute.analysis.study_data import Row

_CONDITIONS = {
    **{"strike": 75, "rate": 0.04, "volatility": 0.2, "dividend_yield": 0, "maturity": 3},
    **{"steps": 500, "grid": "linear", "x_min": 0, "x_max": 150, "smoothing": False},
    **{"method": "split", "stepper": "first_order", "regularisation": 0.1},
    **{"readout": "magnitude", "backend": "statevector", "max_rotations": None},
}

# By (n, D), with D capped at n: the call's mean and deviation, then the put's.
_TABLE = {
    (2, 2): (1.000, 2.67e-5, 1.000, 4.54e-5),
    (3, 2): (0.994, 4.77e-3, 0.982, 1.20e-2),
    (3, 3): (1.000, 3.26e-6, 1.000, 3.06e-6),
    (4, 2): (0.710, 2.78e-1, 0.904, 8.02e-2),
    (4, 4): (1.000, 3.16e-7, 1.000, 2.79e-7),
    (5, 2): (0.158, 2.11e-1, 0.749, 6.79e-2),
    (5, 4): (0.111, 1.79e-1, 0.655, 1.70e-1),
    (5, 5): (1.000, 4.15e-8, 1.000, 2.10e-7),
    (6, 2): (0.130, 7.27e-2, 0.724, 4.18e-2),
    (6, 4): (0.122, 7.32e-2, 0.766, 5.20e-2),
    (6, 6): (1.000, 3.81e-8, 1.000, 2.18e-7),
}


def published_fidelity(run: Row) -> tuple[float, float] | tuple[None, None]:
    """The paper's values, if the run is one of the paper's."""
    row = _TABLE.get((run["qubits"], run["domain_size"]))
    if row is None or any(run[name] != value for name, value in _CONDITIONS.items()):
        return None, None
    return {"call": row[:2], "put": row[2:]}.get(run["option"], (None, None))
