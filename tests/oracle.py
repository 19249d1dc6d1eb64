"""Values from the definitions, by brute force, sharing no code with the engine.

A force is a pair of functions (rate, integral). Payments are summed forward in time with no
tail identity, and derivatives are complex steps through the whole sum.
"""

import numpy as np

import annuitykit as ak

HORIZON = 150


def steps(knots, levels):
    knots, levels = np.array(knots, float), np.array(levels, float)
    widths = np.diff(knots, append=np.inf)
    return (
        lambda x: levels[np.searchsorted(knots, x, "right") - 1],
        lambda x: np.clip(np.asarray(x)[..., None] - knots, 0, widths) @ levels,
    )


def makeham(a, b, c):
    return lambda x: a + b * c**x, lambda x: a * x + b * c**x / np.log(c)


def banded_gompertz():
    rate, integral = makeham(0, np.exp(-11), np.exp(0.1))
    return (
        lambda x: rate(x) * np.where((x >= 72.5) & (x < 81), 0.5, 1),
        lambda x: integral(x) - 0.5 * integral(np.clip(x, 72.5, 81)),
    )


AGES = np.arange(0, 111)
RATES = 0.0004 + np.exp(-11 + 0.1 * AGES) * (1 + 0.1 * np.sin(AGES))
GROUPS = [0, 50, 62.5, 70, 85, 100], [0.001, 0.0, 0.02, 0.05, 0.2, 0.6]
CURVE = [0, 1.5, 5, 12.25, 30], [-0.01, 0.0, 0.03, 0.06, 0.025]

MORTALITIES = {
    "gompertz": (ak.Gompertz(-11, 10), makeham(0, np.exp(-11), np.exp(0.1))),
    "makeham": (ak.Makeham(0.00022, 2.7e-6, 1.124), makeham(0.00022, 2.7e-6, 1.124)),
    "banded law": (ak.Gompertz(-11, 10).scaled(0.5, ages=(72.5, 81)), banded_gompertz()),
    "table": (ak.LifeTable(AGES, RATES), steps(AGES, RATES)),
    "groups": (ak.LifeTable(*GROUPS), steps(*GROUPS)),
}
INTERESTS = {
    "flat": (ak.FlatRate(effective=0.05), steps([0], [np.log(1.05)])),
    "zero": (ak.FlatRate(force=0), steps([0], [0])),
    "negative": (ak.FlatRate(force=-0.02), steps([0], [-0.02])),
    "curve": (ak.YieldCurve(*CURVE), steps(*CURVE)),
}


def stepped(t):
    return np.where(t < 7.3, 1.0, 2 + np.sin(t / 3))


def flow(start=0, stop=HORIZON, amount=np.ones_like):
    return "flow", start, stop, amount


def lumps(times, amount):
    return "lumps", np.array(times, float), amount


MONTHS = np.arange(12 * HORIZON) / 12
CONTRACTS = {
    "annuity": (lambda x: ak.life_annuity(x), flow()),
    "temporary deferred": (lambda x: ak.life_annuity(x, 12.3, 4.1), flow(4.1, 16.4)),
    "growing": (
        lambda x: ak.life_annuity(x, deferral=2, growth=0.03),
        flow(2, amount=lambda t: 1.03 ** (t - 2)),
    ),
    "own benefit": (lambda x: ak.life_annuity(x, benefit=stepped), flow(amount=stepped)),
    "due": (lambda x: ak.life_annuity(x, timing="due"), lumps(range(HORIZON), np.ones_like)),
    "immediate temporary": (
        lambda x: ak.life_annuity(x, 10, timing="immediate", growth=0.02),
        lumps(range(1, 11), lambda t: 1.02**t),
    ),
    "monthly due deferred": (
        lambda x: ak.life_annuity(x, 20, 5.5, "due", 12),
        lumps(5.5 + MONTHS[:240], lambda t: np.full(t.shape, 1 / 12)),
    ),
    "monthly own benefit": (
        lambda x: ak.life_annuity(x, timing="immediate", per_year=12, benefit=stepped),
        lumps(MONTHS[1:], lambda t: stepped(t) / 12),
    ),
    "endowment": (lambda x: ak.pure_endowment(x, 17.7), lumps([17.7], np.ones_like)),
    "insurance": (lambda x: ak.life_insurance(x), ("death", 0, HORIZON, np.ones_like)),
    "term own benefit": (
        lambda x: ak.life_insurance(x, 20, benefit=stepped),
        ("death", 0, 20, stepped),
    ),
    "year-end": (
        lambda x: ak.life_insurance(x, timing="year-end"),
        ("year-end", 0, HORIZON, np.ones_like),
    ),
    "year-end broken term": (
        lambda x: ak.life_insurance(x, 10.5, "year-end"),
        ("year-end", 0, 10.5, np.ones_like),
    ),
}


def value(payments, age, mortality, interest, mu=(0, 0), delta=(0, 0), at=0.0):
    """The value at policy time `at`. `mu` and `delta` are (proportional, parallel) shifts."""

    def alive(t):
        hazard = mortality[1](age + t) - mortality[1](np.array(age + at))
        return np.exp(-(1 + mu[0]) * hazard - mu[1] * (t - at))

    def discount(t):
        return np.exp(-(1 + delta[0]) * (interest[1](t) - interest[1](at)) - delta[1] * (t - at))

    if payments[0] == "lumps":
        t = payments[1][payments[1] >= at]
        return (payments[2](t) * alive(t) * discount(t)).sum()
    kind, start, stop, amount = payments
    start = max(start, at)
    jumps = [np.arange(0, 300, 0.5) - age, np.arange(HORIZON), CURVE[0], [7.3, start, stop]]
    edges = np.unique(np.clip(np.concatenate(jumps), start, max(stop, start)))
    nodes, weights = np.polynomial.legendre.leggauss(7)
    half = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + half * (1 + nodes)
    density = amount(t) * alive(t) * discount(np.ceil(t) if kind == "year-end" else t)
    if kind != "flow":
        density = density * ((1 + mu[0]) * mortality[0](age + t) + mu[1])
    return (density * half * weights).sum()


def loss(*arguments, force, shift, **options):
    """−dV/dγ for one shift of one force."""
    step = (1e-30j, 0) if shift == "proportional" else (0, 1e-30j)
    return -value(*arguments, **{force: step}, **options).imag / 1e-30
