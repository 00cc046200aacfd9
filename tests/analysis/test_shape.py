import pytest

from qnute.analysis.shape import shape_of
from qnute.study.axes import find_axes
from tests.support import study

SPANS = {"sigma": {"between": [0.1, 0.5]}, "K": {"between": [60, 90]}, "samples": 16}
BOOK = [{"option": ["call", "put"][at % 2], "K": 60 + at, "T": 1 + at % 3} for at in range(6)]
QUOTES = [{"K": K * T, "T": T, "sigma": 0.1 + K * T / 999} for K in (40, 45, 55) for T in (1, 2)]
SHAPES = {
    "a product": ("sweep", {"option": ["call", "put"], "K": [60, 70, 80], "T": [1, 2]}),
    "axes that some lack": (
        "sweep",
        {"option": ["call", "bull", "put"], "K": [60, 70, 80], "strike_low": [40, 45, 50]},
    ),
    "numbers in step": ("sweep", {"cases": [{"T": at, "r": at / 100} for at in range(1, 20)]}),
    "one sampled number": ("sweep", {"sigma": SPANS["sigma"], "samples": 16}),
    "a few contracts, swept": ("sweep", {"cases": BOOK, "n": [2, 3]}),
    "contracts": ("unrelated", {"cases": BOOK}),
    "contracts with seeds": ("unrelated", {"cases": BOOK, "backend": "shots", "seed": [0, 1]}),
    "quotes": ("chain", {"cases": QUOTES, "option": ["call", "put"]}),
    "samples": ("samples", SPANS),
    "samples, swept": ("samples", SPANS | {"T": [1, 2], "n": [2, 3]}),
}


@pytest.mark.parametrize(("kind", "config"), SHAPES.values(), ids=SHAPES)
def test_the_kind_of_study_is_recognised(kind, config):
    specs = study(**{"n": 2, "steps": 1} | config).runs.values()
    runs = [spec.applicable for spec in specs]
    assert shape_of(runs, find_axes(specs), is_sheet=False, has_labels=False).kind == kind
