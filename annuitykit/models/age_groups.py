"""Age groups in a table of counts: which rows a fit uses, and what a group's death rate means.

Groups are given by their `edges`: the youngest age of each, and then the age at which the last one
ends. Single ages are groups that are one year wide.
"""

import numpy as np

from .. import _checks as check
from .._types import Array, Indices
from ..inputs.life_tables import widths_of

LAST_AGE = 120  # the age to which the models extend their tables
_FEWEST_GROUPS = 4


def fitted_edges(ages: Array, from_age: int, to_age: int | None) -> Array:
    """The edges of the groups from the one that holds `from_age` to the one that holds `to_age`.

    `ages` labels the rows of the counts, by the youngest age of each. If `to_age` is None, the last
    row is taken to be an open group, and is left out. Otherwise that row is as wide as the one
    before it. A row of several ages may be wider still, if `to_age` says so.
    """
    youngest = check.whole("from_age", from_age, least=0)
    oldest = int(ages[-1]) - 1 if to_age is None else check.whole("to_age", to_age)
    last_width = widths_of(ages)[-1]
    end = ages[-1] + last_width
    if last_width > 1:
        end = max(end, min(oldest, LAST_AGE) + 1)
    all_edges = np.append(ages, end)
    if youngest < ages[0] or min(oldest, LAST_AGE) >= end:
        raise ValueError(
            f"The fit needs each single age from {youngest} to {oldest}, alone or in a group, but "
            f"these counts have the ages {ages[0]:g} to {end - 1:g}. Change from_age or to_age."
        )

    (rows,) = np.nonzero((all_edges[1:] > youngest) & (ages <= oldest))
    if rows.size < _FEWEST_GROUPS:
        raise ValueError(
            f"The counts have {rows.size} ages or age groups from {youngest} to {oldest}, but the "
            f"fit needs {_FEWEST_GROUPS} or more. Lower from_age, or raise to_age."
        )
    edges = all_edges[rows[0] : rows[-1] + 2].copy()
    if (np.diff(edges[:-1]) == 1).all() and edges[-2] == oldest:
        edges[-1] = oldest + 1  # these are single ages, whatever rows come after them
    if (edges % 1).any():
        raise ValueError(
            f"The counts have the age {edges[edges % 1 > 0][0]:g}, but ages must be whole. Label "
            "each row with the youngest age that it holds."
        )
    _require_no_missing_row(all_edges, edges)
    return edges


def _require_no_missing_row(all_edges: Array, edges: Array) -> None:
    """Refuse a fitted group that has single ages on both sides: a row is likely to be missing."""
    widths = np.diff(all_edges)
    is_lone_group = (widths[:-2] == 1) & (widths[1:-1] > 1) & (widths[2:] == 1)
    for age in all_edges[1:-2][is_lone_group] + 1:
        if edges[0] <= age < edges[-1]:
            raise ValueError(
                f"The counts have single ages, but no row for age {age:g}. If it has no data, give "
                "it a row of zeros in both tables."
            )


def middle_ages(edges: Array) -> Array:
    """The middle of each group. The one from 60 to 65 holds the ages 60 to 64, so it is at 62."""
    return (edges[:-1] + edges[1:] - 1) / 2


def central_rates(mu: Array, edges: Array) -> Array:
    """Each group's deaths over its years lived, from μ by (single age, year).

    It is the mean of μ over the group, in which the younger ages weigh more because more people
    are alive at them. The counts do not say how many, so they are taken to be the survivors under
    these same rates, as in a stationary population. The result has the axes (group, year).
    """
    return _mean_over_survivors(mu, mu, edges)


def change_in_central_rates(mu: Array, d_mu: Array, edges: Array) -> Array:
    """The derivative of `central_rates`, if μ has the derivative `d_mu`.

    With m the central rate, and Λ the hazard up to the middle of each age, it is the mean of
    dμ − (μ − m) dΛ. The second term is the effect of the change in the survivors.
    """
    m = central_rates(mu, edges)[group_of_each_age(edges)]
    return _mean_over_survivors(d_mu - (mu - m) * _hazard_to_middle(d_mu), mu, edges)


def _mean_over_survivors(values: Array, mu: Array, edges: Array) -> Array:
    """Each group's mean of `values`, weighted by the survivors to the middle of each age."""
    first_rows = (edges[:-1] - edges[0]).astype(int)
    Lambda = _hazard_to_middle(mu)
    # Each group starts again from one survivor, so that its total cannot round to 0.
    survivors = np.exp(Lambda[first_rows][group_of_each_age(edges)] - Lambda)
    return np.add.reduceat(survivors * values, first_rows) / np.add.reduceat(survivors, first_rows)


def _hazard_to_middle(mu: Array) -> Array:
    """The cumulative hazard from the first age to the middle of each single age."""
    return mu.cumsum(axis=0) - mu / 2


def group_of_each_age(edges: Array) -> Indices:
    """For each single age between the first and the last of `edges`, the number of its group."""
    return edges.searchsorted(np.arange(edges[0], edges[-1]), "right") - 1
