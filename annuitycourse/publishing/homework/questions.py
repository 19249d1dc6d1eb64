"""The homework questions. No function here leads from a student's numbers to the answer.

Each question draws a basis that the student is not told, and works forward from it to both the
numbers that are shown and the answer. The draws come from the system's source of randomness, and
are then forgotten. The student has to work backward, with the lesson whose number is in the name.

A question's docstring is its wording on the paper. The function returns the numbers that are shown,
under the names that the wording uses, and then the answer. `rng.uniform` draws what is hidden.
Round numbers, which may be shown, come from `_draw_integer` and `_draw_rate`.
"""

import math

from numpy.random import Generator

import annuitykit as ak

from ...lessons.examples import PENSION, constant, us

Drawn = tuple[dict[str, float], float]  # what the student is given, by name; and the answer


def _draw_integer(rng: Generator, low: int, high: int) -> int:
    """A whole number from `low` to `high`, both included."""
    return int(rng.integers(low, high + 1))


def _draw_rate(rng: Generator) -> float:
    """A round rate of interest from 1% to 6%, in steps of 0.1%."""
    return _draw_integer(rng, 10, 60) / 1000


def _draw_constant_forces(rng: Generator) -> ak.Basis:
    """A basis with a constant force of mortality and a constant force of interest."""
    return constant(rng.uniform(0.03, 0.09), rng.uniform(0.01, 0.06))


def _draw_gompertz(rng: Generator) -> ak.Gompertz:
    """A Gompertz law whose modal age at death is between 80 and 92."""
    return ak.Gompertz.from_mode(rng.uniform(80, 92), 10)


def _flat_basis(mortality: ak.Mortality, delta: float) -> ak.Basis:
    """This mortality, with the same force of interest `delta` at every term."""
    return ak.Basis(mortality, ak.FlatRate(force=delta))


def question_01_survival(rng: Generator) -> Drawn:
    """A life annuity costs `price` at the effective yearly rate of interest `i`. The force of
    mortality is constant. What is the chance that the buyer is alive after `years` years?
    """
    i = _draw_rate(rng)
    years = _draw_integer(rng, 5, 25)
    basis = ak.Basis(_draw_constant_forces(rng).mortality, ak.FlatRate(effective=i))
    shown = {"price": ak.value(PENSION, basis), "i": i, "years": years}
    return shown, basis.mortality.survival(65, years)


def question_01_implied_interest(rng: Generator) -> Drawn:
    """An insurer quotes `price` for a life annuity to a man aged `age`. It uses the US table of
    `year`, and a flat force of interest. What is that force? Narrow it down by trial, or let
    `scipy.optimize.brentq(f, low, high)` find where your function `f` is zero.
    """
    year = _draw_integer(rng, 1960, 2019)
    age = _draw_integer(rng, 55, 75)
    delta = rng.uniform(0.01, 0.08)
    price = ak.value(ak.life_annuity(age), _flat_basis(us(year).mortality, delta))
    return {"price": price, "age": age, "year": year}, delta


def question_02_hidden_interest(rng: Generator) -> Drawn:
    """A life annuity costs `price`, and its entropy $H^p$ is `entropy`. The forces of mortality
    and of interest are both constant. What is the force of interest?
    """
    basis = _draw_constant_forces(rng)
    shown = {"price": ak.value(PENSION, basis), "entropy": ak.entropy(PENSION, basis)}
    return shown, basis.interest.forward_at(0)


def question_02_healthy_buyers(rng: Generator) -> Drawn:
    """An insurer quotes `price` for a life annuity to a man aged `age`, at the force of interest
    `delta`. Its force of mortality is a fixed multiple of that in the US table of 2019. What is
    the annuity's entropy $H^p$ on the insurer's basis? Find the multiple first, by trial or with
    `scipy.optimize.brentq(f, low, high)`.
    """
    age = _draw_integer(rng, 55, 85)
    delta = _draw_rate(rng)
    basis = _flat_basis(us(2019).mortality.scaled(rng.uniform(0.5, 0.9)), delta)
    annuity = ak.life_annuity(age)
    shown = {"price": ak.value(annuity, basis), "age": age, "delta": delta}
    return shown, ak.entropy(annuity, basis)


def question_03_three_quotes(rng: Generator) -> Drawn:
    """An insurer keeps its table secret. It quotes `price` for a life annuity at the flat force of
    interest `delta`, `dearer` at a force that is 0.0005 lower, and `cheaper` at one that is 0.0005
    higher. What is the annuity's proportional duration $D^p$ at `delta`?
    """
    delta = _draw_rate(rng)
    basis = _flat_basis(_draw_gompertz(rng), delta)
    shifts = {"price": 0, "dearer": -0.0005, "cheaper": 0.0005}
    shown = {
        name: ak.value(PENSION, _flat_basis(basis.mortality, delta + shift))
        for name, shift in shifts.items()
    }
    return shown | {"delta": delta}, ak.duration(PENSION, basis, "proportional")


def question_03_deferred(rng: Generator) -> Drawn:
    """A life annuity that starts now costs `immediate`. One on the same life, bought today, that
    starts to pay after a wait costs `deferred`. Both forces are constant. What is the deferred
    annuity's duration $D^c$, in years?
    """
    basis = _draw_constant_forces(rng)
    deferred = ak.life_annuity(65, deferral=rng.uniform(3, 20))
    shown = {"immediate": ak.value(PENSION, basis), "deferred": ak.value(deferred, basis)}
    return shown, ak.duration(deferred, basis)


def question_04_constant_forces(rng: Generator) -> Drawn:
    """Between two dates a life annuity's price went from `old_price` to `new_price`, and its
    buyer's life expectancy from `old_expectancy` to `new_expectancy`. At each date both forces are
    the same at every age and term. What is the longevity part of the change, in log points, along
    the straight line between the two bases?
    """
    mu = rng.uniform(0.06, 0.09)
    delta = rng.uniform(0.04, 0.07)
    old = constant(mu, delta)
    new = constant(mu * rng.uniform(0.6, 0.9), delta * rng.uniform(0.2, 0.8))
    shown = {
        "old_price": ak.value(PENSION, old),
        "new_price": ak.value(PENSION, new),
        "old_expectancy": ak.life_expectancy(old.mortality, 65),
        "new_expectancy": ak.life_expectancy(new.mortality, 65),
    }
    return shown, ak.decompose(PENSION, old, new).longevity


def question_04_two_quotes(rng: Generator) -> Drawn:
    """For a life annuity to a man of 65, an insurer quoted `old_price` in `old_year` and
    `new_price` in `new_year`. Each time it used that year's US table, and a flat force of interest
    of its own. What is the financial part of the change, in log points, along the straight line
    between the two bases?
    """
    first = _draw_integer(rng, 1975, 1990)
    last = _draw_integer(rng, 2005, 2019)
    old = _flat_basis(us(first).mortality, rng.uniform(0.06, 0.11))
    new = _flat_basis(us(last).mortality, rng.uniform(0.01, 0.045))
    shown = {"old_price": ak.value(PENSION, old), "new_price": ak.value(PENSION, new)}
    years = {"old_year": first, "new_year": last}
    return shown | years, ak.decompose(PENSION, old, new).financial


def question_05_key_rate(rng: Generator) -> Drawn:
    """A sure payment of 1 costs `bond_10` if it is due in 10 years, and `bond_20` if in 20. The
    forward force of interest is constant up to term 10, and constant again from there on, as in
    `ak.YieldCurve([0, 10], [first, second])`. On the US table of 2019, how many years of the
    duration $D^c$ of a life annuity to a man aged `age` come from the forward rates beyond term 10?
    """
    age = _draw_integer(rng, 55, 75)
    curve = ak.YieldCurve([0, 10], rng.uniform(0.01, 0.06, 2))
    parts = ak.duration_by_term(ak.life_annuity(age), us(2019, curve), [0, 10])
    shown = {"bond_10": curve.discount(10), "bond_20": curve.discount(20), "age": age}
    return shown, parts.iloc[1]


def question_06_without_cancer(rng: Generator) -> Drawn:
    """A life has a constant force of mortality from each of two independent causes: cancer, and
    all others. Its life expectancy is `expectancy`, and would be `without_cancer` if nobody died
    of cancer. At the force of interest `delta`, what is a life annuity's entropy for cancer?
    """
    forces = {"cancer": [rng.uniform(0.005, 0.025)], "other": [rng.uniform(0.03, 0.06)]}
    table = ak.LifeTable.from_causes([0], forces)
    delta = _draw_rate(rng)
    shown = {
        "expectancy": ak.life_expectancy(table, 65),
        "without_cancer": ak.life_expectancy(table.without("cancer"), 65),
        "delta": delta,
    }
    return shown, ak.entropy_by_cause(PENSION, _flat_basis(table, delta))["cancer"]


def question_08_reserve(rng: Generator) -> Drawn:
    """A life of 40 bought a whole-life insurance of `benefit`, paid at the moment of death, for a
    level net premium paid continuously for life. On the insurer's basis, which has a flat force
    of interest and never changes, a life annuity costs `annuity_at_40` at 40 and `annuity_now` at
    the life's present age. What is the reserve now?
    """
    basis = _flat_basis(_draw_gompertz(rng), _draw_rate(rng))
    years = _draw_integer(rng, 10, 35)
    benefit = 10_000 * _draw_integer(rng, 5, 50)
    premiums = ak.life_annuity(40)
    cover = benefit * ak.life_insurance(40)
    policy = cover - ak.net_premium(cover, premiums, basis) * premiums
    shown = {
        "benefit": benefit,
        "annuity_at_40": ak.value(premiums, basis),
        "annuity_now": ak.value(ak.life_annuity(40 + years), basis),
    }
    return shown, float(ak.reserve(policy, basis, years))


def question_08_thiele(rng: Generator) -> Drawn:
    """The reserve for a life annuity of 1 a year is `reserve` today. It was `before` 0.01 years
    ago, and will be `after` in 0.01 years if the annuitant lives. The force of interest is
    `delta`. What is the annuitant's force of mortality today?
    """
    delta = _draw_rate(rng)
    years = _draw_integer(rng, 5, 25)
    basis = _flat_basis(_draw_gompertz(rng), delta)
    times = {"reserve": years, "before": years - 0.01, "after": years + 0.01}
    shown = {name: float(ak.reserve(PENSION, basis, at)) for name, at in times.items()}
    return shown | {"delta": delta}, basis.mortality.force(65 + years)


def question_09_stress(rng: Generator) -> Drawn:
    """A life annuity is worth `price`, and `stressed` after a permanent fall of 20% in the force
    of mortality. Both forces are constant. By what fraction of `price` does the first-order
    estimate say that a fall of 30% raises the value?
    """
    basis = _draw_constant_forces(rng)
    after = ak.Basis(basis.mortality.scaled(0.8), basis.interest)
    shown = {"price": ak.value(PENSION, basis), "stressed": ak.value(PENSION, after)}
    return shown, 0.3 * ak.entropy(PENSION, basis)


def question_10_two_chances(rng: Generator) -> Drawn:
    """A life aged 60 reaches 70 with chance `from_60`, and one aged 70 reaches 80 with chance
    `from_70`. Mortality follows the law `ak.Gompertz(beta0, kappa)` that gives exactly these two
    chances. What is a life annuity worth at `age`, at the force of interest `delta`?
    """
    law = ak.Gompertz.from_mode(rng.uniform(72, 86), rng.uniform(9, 13))
    age = _draw_integer(rng, 55, 80)
    delta = _draw_rate(rng)
    shown = {"from_60": law.survival(60, 10), "from_70": law.survival(70, 10)}
    price = ak.value(ak.life_annuity(age), _flat_basis(law, delta))
    return shown | {"age": age, "delta": delta}, price


def question_11_natural_hedge(rng: Generator) -> Drawn:
    """A fund pays `pension` a year to a life of 65. At the flat force of interest `delta`, a life
    annuity of 1 a year has the money entropy `money_entropy_65` at 65, and `money_entropy_45` at
    45. The fund sells whole-life insurance to a life of 45, for a single premium and payable at
    the moment of death. For what sum insured does the same small proportional change in both
    lives' mortality leave the fund's total liability unchanged?
    """
    pension = 1000 * _draw_integer(rng, 5, 50)
    delta = _draw_rate(rng)
    basis = _flat_basis(_draw_gompertz(rng), delta)
    shown = {
        f"money_entropy_{age}": ak.entropy(ak.life_annuity(age), basis, money=True)
        for age in (65, 45)
    }
    insurance_weight = ak.hedge(pension * PENSION, ak.life_insurance(45), basis).weights.iloc[0]
    return {"pension": pension, "delta": delta} | shown, -insurance_weight


def question_13_recursion(rng: Generator) -> Drawn:
    r"""At the effective yearly rate `i`, a yearly annuity-due is worth $\ddot a_x$ = `this_age`
    and $\ddot a_{x+1}$ = `next_age`. What is $q_x$?
    """
    i = _draw_rate(rng)
    age = _draw_integer(rng, 65, 90)
    basis = ak.Basis(_draw_gompertz(rng), ak.FlatRate(effective=i))
    ages = {"this_age": age, "next_age": age + 1}
    shown = {name: ak.value(ak.life_annuity(x, timing="due"), basis) for name, x in ages.items()}
    return shown | {"i": i}, 1 - basis.mortality.survival(age, 1)


def question_14_spread(rng: Generator) -> Drawn:
    """A life annuity is worth `price` at the flat force of interest `delta`, and `at_double` at
    twice that force. What is the standard deviation of its present value at `delta`?
    """
    law = ak.Gompertz.from_mode(rng.uniform(80, 92), rng.uniform(8, 13))
    delta = _draw_rate(rng)
    basis = _flat_basis(law, delta)
    shown = {
        "price": ak.value(PENSION, basis),
        "at_double": ak.value(PENSION, _flat_basis(law, 2 * delta)),
        "delta": delta,
    }
    return shown, math.sqrt(ak.variance(PENSION, basis))


def question_15_implied_improvement(rng: Generator) -> Drawn:
    r"""An insurer quotes `price` for a life annuity to a man aged `age`, at the force of interest
    `delta`. In year $k$, counted from zero, its force of mortality is that of the US table of 2019
    at the age then reached, times $(1-\rho)^k$. What is $\rho$?
    """
    age = _draw_integer(rng, 55, 75)
    delta = _draw_rate(rng)
    rho = rng.uniform(0.005, 0.03)
    price = ak.value(ak.life_annuity(age), _flat_basis(us(2019).mortality.improving(rho), delta))
    return {"price": price, "age": age, "delta": delta}, rho


def question_16_standard_formula(rng: Generator) -> Drawn:
    """A book of life annuities to men of 65 pays `pensions` a year, and is worth `liability` at
    the force of interest `delta`. Its force of mortality is a fixed multiple of that in the US
    table of 2019. The insurer's capital is the rise in the book's value, on full revaluation, if
    that force (and not $q$) falls by 20% for good. How much is that, in money?
    """
    pensions = 100_000 * _draw_integer(rng, 5, 50)
    delta = _draw_rate(rng)
    table = us(2019).mortality.scaled(rng.uniform(0.5, 0.9))
    book = pensions * PENSION
    best_estimate = ak.value(book, _flat_basis(table, delta))
    stressed = ak.value(book, _flat_basis(table.scaled(0.8), delta))
    shown = {"pensions": pensions, "liability": best_estimate, "delta": delta}
    return shown, stressed - best_estimate


def question_17_illness(rng: Generator) -> Drawn:
    """A life is well, ill or dead, and nobody recovers. All forces are constant: `mu` from well to
    dead, and `delta` for interest. For a life who is well today, an annuity paid while well costs
    `while_well`, and one paid while ill costs `while_ill`. The force from well to ill is not
    given. What is the force from ill to dead?
    """
    mu = _draw_integer(rng, 10, 30) / 1000
    delta = _draw_rate(rng)
    mu_when_ill = rng.uniform(0.05, 0.3)
    forces = {
        ("well", "ill"): rng.uniform(0.01, 0.05),
        ("well", "dead"): mu,
        ("ill", "dead"): mu_when_ill,
    }
    model = ak.MultiState({move: ak.LifeTable([0], [force]) for move, force in forces.items()})
    basis = ak.Basis(model, ak.FlatRate(force=delta))
    shown = {
        f"while_{state}": ak.value(ak.life_annuity(60, start="well", state=state), basis)
        for state in ("well", "ill")
    }
    return shown | {"mu": mu, "delta": delta}, mu_when_ill


def question_18_matching(rng: Generator) -> Drawn:
    """A pension is worth `liability`, and its duration $D^c$ is `duration`. Interest is flat, and
    a sure payment of 1 in 5 years costs `bond_5`. The fund matches the value and the duration with
    zero-coupon bonds of 5 and 25 years. How much will its 25-year bonds pay at maturity?
    """
    basis = _flat_basis(_draw_gompertz(rng), rng.uniform(0.01, 0.05))
    pension = 1000 * _draw_integer(rng, 5, 50) * PENSION
    shown = {
        "liability": ak.value(pension, basis),
        "duration": ak.duration(pension, basis),
        "bond_5": basis.interest.discount(5),
    }
    bonds = ak.hedge(pension, [ak.bond(5), ak.bond(25)], basis, ["value", "duration"])
    return shown, bonds.weights.iloc[1]
