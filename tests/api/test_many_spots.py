import numpy as np
import pytest

import qnute
from qnute.errors import AccuracyWarning, InputError
from qnute.run.run import Run
from tests.quantlib_oracle import greeks

FINE = {"qubits": 8, "steps": 10}
pytestmark = pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")


@pytest.fixture
def evolutions(monkeypatch):
    finished, finish = [], Run.finish

    def counted(self, *arguments, **keywords):
        finished.append(self)
        return finish(self, *arguments, **keywords)

    monkeypatch.setattr(Run, "finish", counted)
    return finished


@pytest.mark.parametrize("container", [list, tuple, np.array])
def test_one_evolution_prices_spots_near_and_far(container, evolutions):
    spots = [120, 5, 60, 75, 900]
    quote = qnute.price("call", spot=container(spots), **FINE)
    exact = np.array([greeks([("call", 75, 1)], spot) for spot in spots]).T
    assert np.array([quote.price, quote.delta]) == pytest.approx(exact[:2], abs=3e-3)
    assert quote.exact_gamma == pytest.approx(exact[2])
    assert len(evolutions) == 1


@pytest.mark.parametrize(
    ("model", "count"),
    [
        ({"barrier": 70, "barrier_type": "down_in"}, 1),
        ({"barrier": 110, "barrier_type": "up_out", "rebate": 2}, 2),
        ({"problem": "heston", "qubits": 12, "method": "staircase", "D": 6}, 1),
        ({"elasticity": 0.5}, 3),
    ],
)
def test_each_model_gives_many_spots_what_it_gives_one(model, count, evolutions):
    spots = [65, 80, 115]
    together = qnute.price("put", spot=spots, **FINE | model)
    assert len(evolutions) == count
    alone = [qnute.price("put", spot=spot, **FINE | model) for spot in spots]
    assert together.price == pytest.approx([quote.price for quote in alone], abs=5e-3)
    assert together.exact_price == pytest.approx([quote.exact_price for quote in alone])


def test_a_warning_names_its_spot():
    with pytest.warns(AccuracyWarning, match="at spot = 67: do not trust theta"):
        qnute.price("put", spot=[67, 90], steps=10)


@pytest.mark.parametrize("spots", [[], [80, None], [80, -1], [80, "high"], [[80, 90]]])
def test_a_bad_spot_among_many_is_refused(spots):
    with pytest.raises(InputError, match="spot"):
        qnute.price(spot=spots)
