"""Sensitivities, drifts and hedges against finite differences of the value."""

import numpy as np
import pytest
from random_bases import pick
from random_cases import NO_STATES, ONE_LIFE, STATES, Case, seeded, shown

import annuitykit as ak

SLOPE, CURVATURE = 1e-7, 1e-5  # how near a first and a second finite difference come


def slope(function, step=1e-4):
    """The derivative at 0, with an error of the fourth order in the step."""
    near, far = (function(h) - function(-h) for h in (step, 2 * step))
    return (8 * near - far) / (12 * step)


def curvature(function, step):
    near, far = (function(h) + function(-h) - 2 * function(0) for h in (step, 2 * step))
    return (16 * near - far) / (12 * step**2)


def moved(case, mortality=0, interest=0, ages=None, terms=None):
    """The value once mortality is scaled by 1 + `mortality`, and `interest` is added to delta."""
    scaled = case.basis.mortality.scaled(1 + mortality, ages=ages)
    return case.value(ak.Basis(scaled, case.basis.interest.shifted(interest, terms=terms)))


@seeded(14)
def test_entropy_and_its_splits_are_slopes_of_the_value(rng):
    case = Case(rng)
    entropy = case.call(ak.entropy, money=True)
    assert entropy == case.near(-slope(lambda h: moved(case, h), 1e-3), SLOPE)
    bands = case.call(ak.entropy_by_age, [0, 67.5, 91], money=True)
    assert bands.sum() == case.near(entropy)
    assert bands.iloc[1] == case.near(-slope(lambda h: moved(case, h, ages=(67.5, 91))), SLOPE)
    f = case.call(ak.future)
    assert (f.mu * f.at_risk * f.ds).sum() == case.near(entropy)
    if case.kind == STATES:
        assert case.call(ak.entropy_by_transition, money=True).sum() == case.near(entropy)


@seeded(14)
def test_duration_and_its_splits_are_slopes_of_the_value(rng):
    case = Case(rng)
    duration = case.call(ak.duration, money=True)
    assert duration == case.near(-slope(lambda h: moved(case, 0, h)), SLOPE)
    bands = case.call(ak.duration_by_term, [0, 9.7, 21], money=True)
    assert bands.sum() == case.near(duration)
    middle = -slope(lambda h: moved(case, 0, h, terms=(9.7, 21)))
    assert bands["9.7 to 21"] == case.near(middle, SLOPE)
    proportional = -slope(lambda h: case.value(case.basis.scaled(interest=1 + h)))
    row = ak.sensitivities([case.contract, ak.bond(12)], case.basis, True, at=case.at).iloc[0]
    assert [row.duration, row.proportional_duration] == case.near([duration, proportional], SLOPE)
    if case.kind == STATES:
        assert case.call(ak.duration_by_state, money=True).sum() == case.near(duration)


@seeded(14)
def test_convexities_and_stress_follow_the_curvature_of_the_value(rng):
    case = Case(rng)
    a, b = pick(rng, (1, 0), (0, 0.03), (1, 0.03))  # the direction in which the two forces move
    parts = [case.call(ak.convexity, of, money=True) for of in ("mortality", "cross", "interest")]
    second = curvature(lambda h: moved(case, a * h, b * h), 5e-3)
    assert np.dot(parts, [a * a, 2 * a * b, b * b]) == case.near(second, CURVATURE)

    first, size = slope(lambda h: moved(case, a * h, b * h), 1e-3), -0.2
    stressed = case.basis.scaled(mortality=1 + a * size).shifted(interest=b * size)
    row = case.call(ak.stress, stressed, money=True).iloc[0]
    assert row.first_order == case.near(size * first, SLOPE)
    assert row.second_order == case.near(size * first + size**2 * second / 2, CURVATURE)
    full = case.value(stressed) - case.value()
    assert [row.full, row.longevity + row.financial] == case.near([full, full])


@seeded(12)
def test_the_drifts_are_slopes_in_calendar_time(rng):
    case = Case(rng)
    paces = {"improvement": lambda x: 0.02 * (x >= 70), "rate_change": lambda t: 0.003 * (t < 15)}
    expected = slope(lambda h: moved(case, -0.02 * h, 0.003 * h, (70, None), (0, 15)), 0.02)
    assert case.call(ak.time_derivative, money=True, **paces).total == case.near(expected, SLOPE)
    if case.kind in NO_STATES:
        assert case.call(ak.reserve_drift, **paces).drift.iloc[0] == case.near(expected, SLOPE)
    else:
        with pytest.raises(ValueError, match="MultiState"):
            case.call(ak.reserve_drift, **paces)
    if case.kind == ONE_LIFE:
        form = case.call(ak.covariance_form, money=True, **paces)
        assert form.total == case.near(expected, SLOPE)
        assert case.call(ak.covariance_form, 0.02, money=True).covariance == case.near(0)


@seeded(8)
def test_a_hedged_position_has_no_slope(rng):
    case = Case(rng)
    age, group = case.lives[0]
    start = "'well'" if case.kind == STATES else None
    term = max(12, round(70 - age))  # one of the tables has no deaths in middle age
    endowment = f"ak.pure_endowment({age}, {term}, group={group!r}, start={start})"
    instruments = shown("instruments", f"[{endowment}, ak.bond(30)]")
    hedge = ak.hedge(case.contract, instruments, case.basis, ["level", "duration"], at=case.at)
    case.gross += hedge.weights.abs().sum()
    case.contract -= hedge.portfolio
    assert slope(lambda h: moved(case, h), 1e-3) == case.near(0, SLOPE)
    assert slope(lambda h: moved(case, 0, 0.03 * h), 1e-3) == case.near(0, SLOPE)
