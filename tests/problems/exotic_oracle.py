"""Barrier, CEV and local-volatility prices from QuantLib, and seeded markets for them."""

import math

import numpy as np
import QuantLib as ql  # noqa: N813

from tests.quantlib_oracle import DAYS, TODAY, option, process, random_market

KINDS = {
    "down_out": ql.Barrier.DownOut,
    "up_out": ql.Barrier.UpOut,
    "down_in": ql.Barrier.DownIn,
    "up_in": ql.Barrier.UpIn,
}
STRIKE = 100


def random_case(seed):
    kind, spot, days, market = random_market(seed)
    return {"option": kind, "strike": STRIKE, "spot": spot, "maturity": days / 365, **market}


def random_barrier(seed):
    """From very near the spot to a factor of two away, with the strike on either side."""
    random, case = np.random.default_rng([seed, 1]), random_case(seed)
    kind = list(KINDS)[random.integers(4)]
    away = math.exp(0.002 + 0.7 * random.random() ** 2)
    level = case["spot"] * (away if kind.startswith("up") else 1 / away)
    rebate = random.choice([0, random.uniform(0, 10)])
    return case | {"barrier": level, "barrier_type": kind, "rebate": float(rebate)}


def random_cev(seed):
    return random_case(seed) | {"elasticity": np.random.default_rng([seed, 2]).uniform(-0.5, 2)}


def _days(case):
    return round(365 * case["maturity"])


def _process(case):
    market = (case["rate"], case.get("volatility", 0.2), case["dividend_yield"])
    return process(case["spot"], *market, _days(case))


def _contract(case):
    plain = option(case["option"], case["strike"], _days(case))
    if "barrier" not in case:
        return plain
    side = ql.Option.Call if case["option"] == "call" else ql.Option.Put
    terms = KINDS[case["barrier_type"]], case["barrier"], case.get("rebate", 0)
    return ql.BarrierOption(*terms, ql.PlainVanillaPayoff(side, case["strike"]), plain.exercise())


def _value(case, engine):
    contract = _contract(case)
    contract.setPricingEngine(engine)
    return contract.NPV()


def barrier_price(case):
    return _value(case, ql.AnalyticBarrierEngine(_process(case)))


def cev_price(case):
    """QuantLib's CEV has no drift. The forward has none either, on a clock that runs unevenly."""
    power, time = 1 - case["elasticity"], case["maturity"]
    growth = (case["rate"] - case["dividend_yield"]) * time
    clock = math.expm1(2 * power * growth) / (2 * power * growth) if growth else 1
    alpha = case["volatility"] * case["spot"] ** power * math.sqrt(clock)
    rates = _process(case).riskFreeRate()
    forward = case["spot"] * math.exp(growth)
    return _value(case, ql.AnalyticCEVEngine(forward, alpha, case["elasticity"], rates))


def surface_price(case, prices, times, values):
    """By finite differences. `values` has one row for each price, and is flat beyond them."""
    flat = _process(case)
    wide = [1e-6, *prices, 1e9]
    matrix = ql.Matrix(np.pad(values, [(1, 1), (0, 0)], "edge").tolist())
    surface = ql.FixedLocalVolSurface(TODAY, list(times), wide, matrix, DAYS)
    surface.enableExtrapolation()
    # This only sizes QuantLib's grid.
    sizing = ql.BlackConstantVol(TODAY, ql.NullCalendar(), float(np.mean(values)), DAYS)
    local = ql.GeneralizedBlackScholesProcess(
        flat.stateVariable(),
        flat.dividendYield(),
        flat.riskFreeRate(),
        ql.BlackVolTermStructureHandle(sizing),
        ql.LocalVolTermStructureHandle(surface),
    )
    engine = ql.FdBlackScholesBarrierEngine if "barrier" in case else ql.FdBlackScholesVanillaEngine
    return _value(case, engine(local, 300, 800, 2, ql.FdmSchemeDesc.Douglas(), True))


def random_surface(seed):
    """A skew and a smile that fade with time, on a level that drifts."""
    random = np.random.default_rng([seed, 3])
    level, skew, smile, trend = random.uniform([0.12, -0.6, 0, -0.3], [0.4, 0.1, 0.8, 0.5])
    prices, times = np.geomspace(10, 1000, 25), np.array([0, 0.25, 0.5, 1, 2, 3.5, 5.5])
    away = np.tanh(np.log(prices / STRIKE))[:, None]
    shape = 1 + (skew * away + smile * away**2) / (1 + times)
    return prices, times, level * shape * (1 + trend * np.tanh(times))


def write_surface(path, prices, times, values):
    rows = [["price\\time", *times], *np.column_stack([prices, values])]
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return str(path)
