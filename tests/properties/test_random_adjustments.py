"""Each adjustment of a mortality does what it says, whatever adjustments came before it."""

import numpy as np
import pandas as pd
import random_bases as bases
from oracle import points
from pytest import approx
from random_bases import pick
from random_cases import seeded, shown
from random_contracts import draw_age

import annuitykit as ak

YEARS = np.arange(11)


def draw(rng):
    return shown("mortality", bases.draw_mortality(rng)), shown("age", draw_age(rng))


@seeded(30)
def test_hazard_is_the_integral_of_the_force(rng):
    (mortality, age), at = draw(rng), shown("at", pick(rng, 0, 1, 2.6))
    jumps = np.union1d(YEARS, np.arange(0, 110, 0.5) - age)
    t, dt = points(np.unique(jumps.clip(at, 10.3)))
    hazard = (mortality.force(age, at=t) * dt).sum()
    assert mortality.hazard(age, 10.3 - at, at=at) == approx(hazard, rel=1e-9)
    assert mortality.survival(age, 10.3 - at, at=at) == approx(np.exp(-hazard), rel=1e-9)


@seeded(30)
def test_scaling_and_shifting_act_on_the_force(rng):
    mortality, age = draw(rng)
    t = YEARS + 0.45
    mu, in_band = mortality.force(age, at=t), age + t >= 62.5
    for adjusted, expected in [
        (mortality.scaled(0.7), 0.7 * mu),
        (mortality.scaled(0.7, ages=(62.5, None)), mu * 0.7**in_band),
        (mortality.shifted(0.01, ages=(62.5, None)), mu + 0.01 * in_band),
    ]:
        assert adjusted.force(age, at=t) == approx(expected, rel=1e-10)


def yearly_q(mortality, age):
    """Each year's chance of dying, less the two years in which a drawn force jumps half way."""
    years = YEARS[~np.isin(age + YEARS, [62, 72])]
    return years, 1 - mortality.survival(age, 1, at=years)


@seeded(30)
def test_scaled_q_multiplies_each_years_chance_of_dying(rng):
    mortality, age = draw(rng)
    _, q = yearly_q(mortality, int(age))
    assert yearly_q(mortality.scaled_q(0.7), int(age))[1] == approx(0.7 * q, rel=1e-9)


@seeded(8)
def test_scaled_q_gives_the_table_of_the_scaled_chances(rng):
    table, factor = (
        shown("table", pick(rng, "TABLE", "CLOSED")),
        shown("factor", pick(rng, 0.8, 1.2)),
    )
    rebuilt = ak.LifeTable.from_qx(table.ages, np.where(table.qx < 1, factor * table.qx, 1))
    age, terms = shown("age", draw_age(rng)), np.arange(0, 90, 0.3)
    assert table.scaled_q(factor).survival(age, terms) == approx(rebuilt.survival(age, terms))


@seeded(30)
def test_improvement_acts_on_the_mortality_as_it_has_been_adjusted(rng):
    line = pick(rng, *bases.TABLES, *bases.LAWS)
    line += "".join(bases.draw_rescaling(rng) for _ in range(pick(rng, 0, 1, 2)))
    mortality, age = shown("mortality", line), shown("age", int(draw_age(rng)))
    improved = mortality.improving(0.02).force(age, at=YEARS + 0.45)
    assert improved == approx(mortality.force(age, at=YEARS + 0.45) * 0.98**YEARS, rel=1e-10)
    on_scale = mortality.improving(ak.ImprovementScale(pd.Series({0: 0.02})))
    years, q = yearly_q(mortality, age)
    assert yearly_q(on_scale, age)[1] == approx(q * 0.98**years, rel=1e-9)


@seeded(20)
def test_the_same_table_in_every_year_is_realised_as_itself(rng):
    line = pick(rng, *bases.TABLES, *bases.LAWS) + pick(rng, "", bases.draw_rescaling(rng))
    line = pick(rng, line, line + ".select(0.5, 3)", "SELECTED")
    mortality, age = shown("mortality", line), shown("age", draw_age(rng))
    lived = ak.realised(dict.fromkeys(range(2000, 2000 + pick(rng, 2, 6)), mortality), 2000)
    assert lived.survival(age, YEARS) == approx(mortality.survival(age, YEARS), rel=1e-10)
