"""Model points: a few policies on a grid of ages that have the value of a great many.

The value of a pension is a smooth function of the member's age between one birthday and the next.
So it is very nearly a polynomial of degree 2 there, and three values decide that polynomial. For a
member aged 65 + u,

    V(65 + u) ≈ (1 − u)(1 − 2u) V(65) + 4u(1 − u) V(65½) + u(2u − 1) V(66).

Values add up. So we can give those three shares of the member's pension to *model points* aged 65,
65½ and 66, and do the same for all other members. The shares do not depend on the basis, and they
add up to 1, although one of them is negative.

A spouse's pension depends on three *coordinates*: the member's age x, the spouse's age y, and the
deferral d. On a life table its value has a kink wherever x, y or d is whole, and also wherever
x − y, x + d or y + d is, since two birthdays then coincide, or a birthday and the first payment. No
polynomial can follow a kink. But those kinks cut the space of (x, y, −d) into tetrahedra, and the
value is smooth inside each one.

To find a policy's tetrahedron, start from the corner at which all its coordinates are rounded down.
Then add 1 to each coordinate in turn, taking first the one with the largest fraction. That gives
the other three corners. The policy is a weighted mean of the four, and the weights w are the gaps
between 1, the sorted fractions, and 0. The polynomial of degree 2 then gives the share

    wᵢ (2wᵢ − 1)   to each corner i, and
    4 wᵢ wⱼ        to the point halfway between the corners i and j.

With only an age, two of the weights are 0, and these are the three shares above.

Monthly payments add a small kink at each month of age, where one of them falls on a birthday. So
the member's own coordinates are then counted in months, and likewise in quarters or half-years. The
spouse's pension is still counted in years: it is the smaller part of the value, and finer steps
would need nearly as many model points as there are couples.
"""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from .._types import Array, Indices
from .policy_columns import AMOUNTS

# The columns that say when a policy pays and on whose life, and those that say how much. A book's
# policies are sorted by them, so their order decides which deaths a seed draws.
TERMS = ["term", "deferral", "growth", "guarantee", "per_year", "group", "age"]
TERMS += ["spouse_group", "spouse_age"]
MONEY = [*AMOUNTS, "spouse_amount"]

_COORDINATES = ["age", "spouse_age", "deferral"]
_SIGNS = np.array([1, 1, -1])  # the deferral counts backward, as it falls when the age rises
_OTHER_TERMS = [name for name in TERMS if name not in _COORDINATES]

_FEWEST_GROUPED = 3  # fewer policies in one tetrahedron are quicker to value than its model points
_MOST_UNITS = 12  # payments that come more often than this are as good as continuous
_DIGITS = 10  # fractions of a year that agree to this many decimals differ only by rounding


def model_points(policies: pd.DataFrame) -> pd.DataFrame:
    """A smaller table with the same total amounts as `policies`, and almost the same value.

    `policies` comes from `checked_policies`. The result has the columns `TERMS` and `MONEY`, and a
    `count` of 1 in each row. A policy is left as it is if it has hardly any neighbours, or if its
    term or its guarantee is not whole.
    """
    table = _own_and_spouses_apart(policies)
    units = _units_in_a_year(table)[:, None] * _SIGNS
    position = table[_COORDINATES].to_numpy() * units
    first_corner = np.floor(position.round(_DIGITS))
    fractions = (position - first_corner).round(_DIGITS)
    # (policy, step): which coordinate rises at each step from one corner to the next.
    rising = np.argsort(-fractions, axis=1, kind="stable")
    sorted_fractions = np.take_along_axis(fractions, rising, axis=1)
    weights = -np.diff(sorted_fractions, axis=1, prepend=1, append=0)  # (policy, corner)

    keys = [*(table[name] for name in _OTHER_TERMS), units[:, 0], *first_corner.T, *rising.T]
    tetrahedron = table.groupby(keys).ngroup().to_numpy()
    _, example, crowd = np.unique(tetrahedron, return_index=True, return_counts=True)
    # A term or a guarantee that is not whole ends between birthdays, and adds a kink of its own.
    ends_are_whole = ~(table[["term", "guarantee"]].iloc[example] % 1 > 0).any(axis=1).to_numpy()
    grouped = (crowd >= _FEWEST_GROUPED) & ends_are_whole
    corners = _corners(first_corner[example], rising[example])

    pieces = [table[~grouped[tetrahedron]]]
    for i, j in combinations_with_replacement(range(len(corners)), 2):
        w_i, w_j = weights[:, i], weights[:, j]
        share = w_i * (2 * w_i - 1) if i == j else 4 * w_i * w_j
        points = table.iloc[example].copy()  # a row for each tetrahedron
        points[_COORDINATES] = (corners[i] + corners[j]) / 2 / units[example] + 0.0  # no minus zero
        for name in MONEY:
            points[name] = np.bincount(tetrahedron, share * table[name])
        pieces.append(points[grouped & points[MONEY].any(axis=1)])
    return pd.concat(pieces).groupby(TERMS, as_index=False)[MONEY].sum().assign(count=1.0)


def serve_whole_years(policies: pd.DataFrame, annual: bool) -> bool:
    """Whether the model points of `policies` have almost their reserve at each anniversary.

    They do not if they move a date of payment from one side of an anniversary to the other. Only a
    deferral that is not whole can do that. `annual` says whether every pension is paid on dates,
    and not only those with a `per_year`.
    """
    on_dates = annual | (policies.per_year > 0)
    return not (on_dates & (policies.deferral % 1 != 0)).any()


def _own_and_spouses_apart(policies: pd.DataFrame) -> pd.DataFrame:
    """A row for each member's own amounts and one for each spouse's, each times the `count`.

    Apart, the member's own payments need no model points for the spouse's age.
    """
    table = policies[TERMS].assign(**{name: policies[name] * policies["count"] for name in MONEY})
    own = table.assign(spouse_amount=0.0, spouse_age=0.0, spouse_group="")
    spouses = table.assign(**dict.fromkeys(AMOUNTS, 0.0), guarantee=0.0)
    apart = pd.concat([own, spouses], ignore_index=True)
    return apart[apart[MONEY].any(axis=1)]


def _units_in_a_year(table: pd.DataFrame) -> Array:
    """How finely each row's coordinates are counted: 12 for months, say, or 1 for years."""
    is_fine = (table.spouse_amount == 0) & table.per_year.between(1, _MOST_UNITS)
    return np.where(is_fine, table.per_year, 1.0)


def _corners(first_corner: Array, rising: Indices) -> Array:
    """The corners of some tetrahedra, as (corner, tetrahedron, coordinate)."""
    unit_steps = np.eye(len(_COORDINATES))[rising.T]  # (step, tetrahedron, coordinate)
    return np.concatenate([first_corner[None], unit_steps]).cumsum(axis=0)
