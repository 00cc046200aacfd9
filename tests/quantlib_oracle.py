"""European prices and Greeks from QuantLib."""

import numpy as np
import QuantLib as ql  # noqa: N813

TODAY = ql.Date(2, 1, 2025)
DAYS = ql.Actual365Fixed()

# Written out apart from qnute's own table: type, strike, weight.
LEGS = {
    "call": [("call", 75, 1)],
    "put": [("put", 75, 1)],
    "bull": [("call", 50, 1), ("call", 100, -1)],
    "bear": [("put", 100, 1), ("put", 50, -1)],
    "straddle": [("call", 75, 1), ("put", 75, 1)],
    "strangle": [("put", 50, 1), ("call", 100, 1)],
    "butterfly": [("call", 50, 1), ("call", 75, -2), ("call", 100, 1)],
    "digital_call": [("digital_call", 75, 1)],
    "digital_put": [("digital_put", 75, 1)],
}


def process(spot, rate, volatility, dividend_yield, days):
    """A curve is a mapping from a day to the value from then on."""
    ql.Settings.instance().evaluationDate = TODAY

    def stretches(curve):
        curve = curve if isinstance(curve, dict) else {0: curve}
        ends = [*list(curve)[1:], max(days, *curve) + 1]
        return ends, list(curve.values())

    def yields(curve):
        ends, values = stretches(curve)
        dates = [TODAY + day for day in (0, *ends)]
        return ql.YieldTermStructureHandle(ql.ForwardCurve(dates, [values[0], *values], DAYS))

    ends, values = stretches(volatility)
    variances = np.cumsum(np.square(values) * np.diff([0, *ends]))
    implied = np.sqrt(variances / ends).tolist()
    surface = ql.BlackVarianceCurve(TODAY, [TODAY + day for day in ends], implied, DAYS)
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(float(spot))),
        yields(dividend_yield),
        yields(rate),
        ql.BlackVolTermStructureHandle(surface),
    )


def option(kind, strike, days):
    side = ql.Option.Call if kind.endswith("call") else ql.Option.Put
    digital = kind.startswith("digital")
    payoff = (
        ql.CashOrNothingPayoff(side, strike, 1) if digital else ql.PlainVanillaPayoff(side, strike)
    )
    return ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days))


def greeks(legs, spot, *, rate=0.04, volatility=0.2, dividend_yield=0.0, days=3 * 365):
    """Price, delta, gamma and theta."""
    engine = ql.AnalyticEuropeanEngine(process(spot, rate, volatility, dividend_yield, days))
    total = np.zeros(4)
    for kind, strike, weight in legs:
        leg = option(kind, strike, days)
        leg.setPricingEngine(engine)
        total += weight * np.array([leg.NPV(), leg.delta(), leg.gamma(), leg.theta()])
    return total


def random_market(seed):
    random = np.random.default_rng(seed)
    bounds = {"rate": (-0.02, 0.1), "volatility": (0.05, 0.6), "dividend_yield": (0, 0.08)}
    market = {name: random.uniform(*limits) for name, limits in bounds.items()}
    days = (
        round(7 * (5 * 365 / 7) ** random.random())
        if seed % 4 < 2
        else int(random.integers(7, 1826))
    )
    return ("call", "put")[seed % 2], random.uniform(70, 140), days, market
