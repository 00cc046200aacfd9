"""Baskets, double barriers, early exercise and dividends from QuantLib, and seeded markets."""

import math

import numpy as np
import QuantLib as ql  # noqa: N813
from scipy.sparse import diags_array
from scipy.sparse.linalg import splu

from tests.problems.exotic_oracle import random_case
from tests.quantlib_oracle import DAYS, TODAY

BASKETS = [f"{family}_{side}" for family in ("basket", "min", "max") for side in ("call", "put")]


def random_basket(seed, assets=None, option=None):
    """Each 24 seeds have every contract on 2 to 5 assets. The next 24 have negative weights too."""
    random, count = np.random.default_rng([seed, 4]), assets or 2 + seed % 4
    factors = random.normal(size=(count, count + 1)) + random.uniform(0, 1.5)
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    spots, weights = random.uniform(70, 130, count), random.dirichlet(np.ones(count))
    if seed // 24 % 2:
        weights = random.uniform(0.3, 1, count) * (-1) ** np.arange(count)
    market = {
        "spots": spots.tolist(),
        "volatilities": random.uniform(0.1, 0.5, count).tolist(),
        "dividend_yields": random.uniform(0, 0.05, count).tolist(),
        "weights": weights.tolist(),
        "correlation": (factors @ factors.T).tolist(),
    }
    option = option or BASKETS[seed // 4 % 6]
    return {
        "problem": "basket",
        "option": option,
        "strike": (weights @ spots if option.startswith("basket") else 100)
        + random.uniform(-20, 20),
        "rate": random.uniform(-0.01, 0.08),
        "maturity": int(random.integers(30, 1096)) / 365,
        "market": "m",
        "markets": {"m": market},
    }


def basket_price(case, paths=1 << 20, spots=None):
    """By QuantLib's Monte Carlo on Sobol points, whose paths take one step."""
    market, days = case["markets"]["m"], _days(case)
    terms = zip(
        spots or market["spots"], market["volatilities"], market["dividend_yields"], strict=True
    )
    assets = [_flat(spot, case["rate"], volatility, paid) for spot, volatility, paid in terms]
    family, side = case["option"].split("_")
    plain = ql.PlainVanillaPayoff(getattr(ql.Option, side.title()), float(case["strike"]))
    if family == "basket":
        payoff = ql.AverageBasketPayoff(plain, market["weights"])
    else:
        payoff = getattr(ql, f"{family.title()}BasketPayoff")(plain)
    option = ql.BasketOption(payoff, ql.EuropeanExercise(TODAY + days))
    together = ql.StochasticProcessArray(assets, ql.Matrix(market["correlation"]))
    option.setPricingEngine(
        ql.MCEuropeanBasketEngine(
            together, "lowdiscrepancy", timeSteps=1, requiredSamples=paths - 1
        )
    )
    return option.NPV()


def random_double_barrier(seed):
    """Each barrier is 0.1 to 4 times σ√T from the spot, and the strike is anywhere near them."""
    random, case = np.random.default_rng([seed, 5]), random_case(seed)
    deviation = min(case["volatility"] * math.sqrt(case["maturity"]), 0.25)
    low, strike, high = case["spot"] * np.exp(
        deviation * random.uniform([-4, -2, 0.1], [-0.1, 2, 4])
    )
    kind = ("double_out", "double_in")[seed // 2 % 2]
    return case | {"strike": strike, "barrier_low": low, "barrier_high": high, "barrier_type": kind}


def double_barrier_price(case):
    """QuantLib's formula holds for a strike between the barriers. Beyond, cash is the rest."""
    low, high, side = case["barrier_low"], case["barrier_high"], _side(case)
    inside, exercise = min(max(case["strike"], low), high), ql.EuropeanExercise(TODAY + _days(case))
    market, deviation = _process(case), case["volatility"] * math.sqrt(case["maturity"])
    terms = 2 + int(5 * deviation / math.log(high / low))  # needless ones would overflow

    def knock_out(payoff, engine):
        option = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, low, high, 0, payoff, exercise)
        option.setPricingEngine(engine)
        return option.NPV()

    price = knock_out(
        ql.PlainVanillaPayoff(side, inside), ql.AnalyticDoubleBarrierEngine(market, terms)
    )
    never = knock_out(
        ql.CashOrNothingPayoff(side, 0, 1), ql.AnalyticDoubleBarrierBinaryEngine(market)
    )
    price += max(side * (inside - case["strike"]), 0) * never
    if case["barrier_type"] == "double_out":
        return price
    plain = ql.VanillaOption(ql.PlainVanillaPayoff(side, case["strike"]), exercise)
    plain.setPricingEngine(ql.AnalyticEuropeanEngine(market))
    return plain.NPV() - price + case.get("rebate", 0) * never


def random_american(seed):
    """Of up to three years. A third have cash dividends, and a third proportional ones."""
    random, case = np.random.default_rng([seed, 6]), random_case(seed)
    days = 1095 if seed % 5 == 0 else int(random.integers(30, 1096))
    case |= {"exercise": "american", "maturity": days / 365}
    if seed % 3 == 0:
        return case
    dates = range(int(random.integers(1, min(days, 91))), days, int(random.choice([91, 182, 365])))
    size = float(random.uniform(0.3, 3))
    schedule = {day / 365: size if seed % 3 == 1 else f"{size}%" for day in dates}
    return case | {"dividends": "d", "dividend_schedules": {"d": schedule}}


def american_price(case):
    """To about 1e-6 of the strike without dividends, and to about 1e-5 with them."""
    days, schedule = _days(case), case.get("dividend_schedules", {}).get("d", {})
    # QuantLib's grid has no proportional dividends, and does not reach an asset that they ruin.
    if any(isinstance(amount, str) for amount in schedule.values()) or sum(schedule.values()) > 15:
        return 2 * _by_differences(case, schedule, 6000) - _by_differences(case, schedule, 3000)
    exercise = {
        "european": lambda: ql.EuropeanExercise(TODAY + days),
        "american": lambda: ql.AmericanExercise(TODAY, TODAY + days),
        "bermudan": lambda: ql.BermudanExercise([TODAY + day for day in (*case["days"], days)]),
    }[case["exercise"]]()
    option = ql.VanillaOption(ql.PlainVanillaPayoff(_side(case), case["strike"]), exercise)
    market = _process(case)
    if case["exercise"] == "american" and not schedule:
        option.setPricingEngine(ql.QdFpAmericanEngine(market))
        return option.NPV()
    dividends = ql.DividendVector(
        [TODAY + round(365 * t) for t in schedule], list(schedule.values())
    )
    prices = []
    for steps in (1000, 2000):
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(market, dividends, steps, 1500, 2))
        prices.append(option.NPV())
    return 2 * prices[1] - prices[0] if case["exercise"] == "american" else prices[1]


def _by_differences(case, schedule, least_steps):
    """Backward Euler on a grid from 0, whose error falls as its step. It ignores Bermudan dates."""
    days, strike, rate = _days(case), case["strike"], case["rate"]
    each_day = least_steps // 3000 * math.ceil(3000 / days)
    x, step = strike / 4 * np.sinh(np.linspace(0, 7, 6000)), 1 / (365 * each_day)
    left, right, inner = np.diff(x)[:-1], np.diff(x)[1:], x[1:-1]
    spread, drift = (case["volatility"] * inner) ** 2, (rate - case["dividend_yield"]) * inner
    below = np.pad((spread - drift * right) / (left * (left + right)), 1)
    above = np.pad((spread + drift * left) / (right * (left + right)), 1)
    bands = [-step * below[1:], 1 + step * (below + above + rate), -step * above[:-1]]
    solve = splu(diags_array(bands, offsets=[-1, 0, 1], format="csc")).solve
    payments = {round(365 * time) * each_day: amount for time, amount in schedule.items()}
    values = pays = np.maximum(_side(case) * (x - strike), 0)
    least = pays if case["exercise"] == "american" else 0
    for at in range(days * each_day, 0, -1):
        if amount := payments.get(at):
            paid = x * float(amount[:-1]) / 100 if isinstance(amount, str) else amount
            values = np.maximum(np.interp(x - paid, x, values), least)
        values = np.maximum(solve(values), least)
    return float(np.interp(case["spot"], x, values))


def _days(case):
    return round(365 * case["maturity"])


def _side(case):
    return ql.Option.Call if case["option"] == "call" else ql.Option.Put


def _process(case):
    return _flat(case["spot"], case["rate"], case["volatility"], case["dividend_yield"])


def _flat(spot, rate, volatility, dividend_yield):
    ql.Settings.instance().evaluationDate = TODAY
    paid, earned = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, each, DAYS))
        for each in (dividend_yield, rate)
    )
    level = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, DAYS)
    )
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), paid, earned, level)


# Ikonen and Toivanen's American puts, as QuantLib's tests quote them, by spot.
HESTON = {"problem": "heston", "option": "put", "exercise": "american", "strike": 10}
HESTON |= {"maturity": 0.25, "rate": 0.1, "variance": 0.0625, "mean_reversion": 5}
HESTON |= {"long_variance": 0.16, "vol_of_variance": 0.9, "correlation": 0.1}
HESTON_PUTS = {8: 2.00000, 9: 1.10763, 10: 0.520038, 11: 0.213681, 12: 0.082046}
