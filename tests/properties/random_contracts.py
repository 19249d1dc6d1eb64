"""Random contracts. Each is a line of Python, with the list of payments that it should make."""

from dataclasses import replace

import numpy as np
from direct_sums import Payment
from random_bases import build, pick


def draw_age(rng):
    return int(rng.integers(25, 89)) + pick(rng, 0, 0, 0.5, 0.25, 0.1, 0.73)


def draw_benefit(rng):
    return pick(rng, None, None, None, None, "stepped", "rising")


def annuity_payments(
    lives, term, deferral, timing, per_year, growth, guarantee=0, benefit=None, rises="smooth"
):
    """The payments of `life_annuity` as its docstring states them, or of `annuity_certain`."""

    def amount(t):
        years = t - deferral
        if rises == "yearly":  # an instalment in arrears belongs to the year that it ends
            years = np.floor(years + (-1e-11 if timing == "immediate" else 1e-11))
        return (1 + growth) ** years * (benefit(t) if benefit else 1)

    stop = deferral + (term or np.inf)
    income = Payment(lives, timing, deferral, stop, amount, per_year, origin=deferral)
    if not guarantee:
        return [income]
    end = min(deferral + guarantee, stop)
    return [replace(income, stop=end, certain_from=deferral), replace(income, start=end)]


def draw_annuity(rng, life=None, guarantees=True, options=""):
    """A life annuity, or with no life an annuity certain."""
    term = pick(rng, None, None, 10, 25) if life else pick(rng, 5, 30)
    timing = pick(rng, "continuous", "due", "immediate")
    per_year = 1 if timing == "continuous" else pick(rng, 1, 1, 4, 12)
    terms = term, pick(rng, 0, 0, 5, 2.6), timing, per_year, pick(rng, 0, 0, 0.02, 0.06, -0.03)
    benefit = draw_benefit(rng)
    guarantee = pick(rng, 0, 0, 0, 5, 7.5) if life and guarantees else 0
    rises = pick(rng, "smooth", "yearly") if terms[-1] else "smooth"
    arguments = f"{str(terms)[1:-1]}, rises={rises!r}, benefit={benefit}"
    line = f"ak.annuity_certain({arguments})"
    if life:
        arguments += f", guarantee={guarantee}, group={life[1]!r}{options}"
        line = f"ak.life_annuity({life[0]}, {arguments})"
    lives = (life,) if life else ()
    return line, annuity_payments(lives, *terms, guarantee, benefit and build(benefit), rises)


def draw_insurance(rng, life, options=""):
    term, deferral = pick(rng, None, None, 20, 10.5), pick(rng, 0, 0, 0, 4.1)
    timing, benefit = pick(rng, "continuous", "year-end"), draw_benefit(rng)
    per_year = 1 if timing == "continuous" else pick(rng, 1, 1, 4)
    line = (
        f"ak.life_insurance({life[0]}, {term}, {timing!r}, benefit={benefit}, "
        f"per_year={per_year}, deferral={deferral}, group={life[1]!r}{options})"
    )
    kind = "death" if timing == "continuous" else "year-end"
    amount = build(benefit) if benefit else np.ones_like
    return line, [Payment((life,), kind, deferral, deferral + (term or np.inf), amount, per_year)]


def draw_endowment(rng, life, options=""):
    term = pick(rng, 10, 12, 17.7)
    line = f"ak.pure_endowment({life[0]}, {term}, group={life[1]!r}{options})"
    return line, [Payment((life,), "due", term, term + 1, origin=term)]


def draw_certain(rng):
    if rng.random() < 0.5:
        return draw_annuity(rng)
    term, coupon = pick(rng, 10, 22.5), pick(rng, 0, 0.04)
    face = Payment((), "due", term, term + 1, origin=term)
    coupons = Payment((), "immediate", 0, term).times(coupon)
    return f"ak.bond({term}, {coupon})", [face, coupons]


def draw_on_life(rng, life, guarantees=True):
    kind = pick(rng, draw_annuity, draw_annuity, draw_insurance, draw_insurance, draw_endowment)
    line, payments = kind(rng, life, guarantees) if kind is draw_annuity else kind(rng, life)
    if rng.random() < 0.15:
        rate = pick(rng, 0.025, -0.01)
        return f"ak.indexed({line}, {rate})", [replace(x, indexation=rate) for x in payments]
    return line, payments


def draw_joint(rng, life, partner):
    line, payments = draw_on_life(rng, life)
    line = f"ak.joint({line}, {partner[0]}, group={partner[1]!r})"
    return line, [replace(x, lives=(life, partner)) for x in payments]


def draw_in_states(rng, age):
    """A part on a model of sickness. Its payments give the dates, but not the states."""
    state = f", start='well', state={pick(rng, None, 'well', 'ill')!r}"
    on = f", start='well', on={pick(rng, None, ('well', 'ill'), ('ill', 'dead'))}"
    return pick(
        rng,
        draw_annuity(rng, (age, None), False, state),
        draw_insurance(rng, (age, None), on),
        draw_endowment(rng, (age, None), state),
    )


def draw_member(rng):
    age = draw_age(rng)
    return {
        "age": age,
        "sex": pick(rng, "male", "female"),
        "count": pick(rng, 1, 1, 3),
        "pension": pick(rng, 1.0, 2.5),
        "benefit": pick(rng, 0, 10) if age > 65 else 0,  # cover may not stand beside a deferral
        "retirement_age": pick(rng, 60, 65),
        "growth": pick(rng, 0, 0.03),
        "guarantee": pick(rng, 0, 0, 5),
        "spouse_share": pick(rng, 0, 0.5),
        "spouse_age": round(min(age + pick(rng, -3, 0, 2.4), 89), 2),
    }


def book_payments(members, timing, rises):
    """The payments of `book` as its docstring states them, with the insurer's signs."""
    payments = []
    for row in members:
        member = row["age"], row["sex"]
        spouse = row["spouse_age"], {"male": "female", "female": "male"}[row["sex"]]
        deferral = max(row["retirement_age"] - row["age"], 0)
        terms = None, deferral, "due" if timing == "annual" else timing, 1, row["growth"]
        pension = row["count"] * row["pension"]
        reversion = pension * row["spouse_share"]
        cover = Payment((member,), "year-end" if timing == "annual" else "death", 0, np.inf)
        for amount, parts in [
            (-pension, annuity_payments((member,), *terms, row["guarantee"], rises=rises)),
            (-reversion, annuity_payments((spouse,), *terms, rises=rises)),
            (reversion, annuity_payments((member, spouse), *terms, rises=rises)),
            (-row["count"] * row["benefit"], [cover]),
        ]:
            payments += [part.times(amount) for part in parts if amount]
    return payments


def draw_book(rng):
    members = [draw_member(rng) for _ in range(pick(rng, 1, 2, 4))]
    timing = pick(rng, "continuous", "annual")
    rises = pick(rng, "smooth", "yearly")
    line = f"ak.book(pd.DataFrame({members}), {timing!r}, rises={rises!r})"
    return line, book_payments(members, timing, rises)
