"""Life tables: mortality that is given by a rate for each interval of age.

Within an interval the force is constant, or else deaths are spread uniformly. A table may also be
split into causes of death, or given select rates. Everything else that it can do comes from
`Mortality`.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks as check
from .._types import Array, Band
from .cohort_forces import with_rates
from .forces import SLIVER_YEARS, StepForce, uniform_deaths
from .mortality import (
    LONGEST_SELECTION,
    AdjustedMortality,
    Adjustment,
    Mortality,
    limiting_age,
    require_not_negative,
)
from .notes import Noted

RADIX = 100_000  # the number of lives with which a printed table starts


class LifeTable(Mortality, Noted):
    """A force of mortality that is constant from each age to the next.

    The chance of dying in the interval that starts at ``ages[i]`` is then::

        q[i] = 1 - exp(-mu[i] * (ages[i + 1] - ages[i]))

    To start from those chances, use `from_qx`, and from the numbers of survivors, `from_lx`. To
    start from a force for each cause of death, use `from_causes`. In all of these, a pandas Series
    that is labelled by age is matched to the ages by its labels.

    Parameters
    ----------
    ages : rising ages, not necessarily whole or evenly spaced.
    mu : the force, per year. ``mu[i]`` holds from ``ages[i]`` to ``ages[i + 1]``, and the last
        holds at all later ages. Central death rates (deaths over exposure) estimate it directly.
    limit : an age that nobody reaches: anyone who is left dies then. By default there is none.

    Attributes
    ----------
    ages, mu : as they were given, in read-only arrays.
    limit : infinite, unless it was given or `from_qx` met a q of 1.
    between : "constant", or "udd" for a table with uniform deaths from `from_qx`. With uniform
        deaths, `mu` is the mean force of each interval.
    notes : for a table read from a file, what the reader assumed.

    References
    ----------
    Dickson, Hardy and Waters (2020), Actuarial Mathematics for Life Contingent Risks, chapter 3.

    Examples
    --------
    >>> table = ak.LifeTable([65, 75, 85], [0.02, 0.05, 0.15])
    >>> table
    LifeTable(3 rates, ages 65 to 85+)
    >>> round(table.survival(65, 15), 4)
    0.6376
    """

    ages: Array
    mu: Array
    limit: float
    between: str = "constant"
    _causes: dict[str, Array]

    def __init__(self, ages: ArrayLike, mu: ArrayLike, *, limit: float | None = None) -> None:
        grid = check.increasing("ages", ages)
        rates = check.one_each("mu", mu, grid, least=0, beside=ages)
        end = limiting_age(limit, grid[-1])
        self._set(ages=grid, mu=rates, limit=end, _causes={})
        self._set(_force=StepForce(grid, rates).ending(end))

    @classmethod
    def from_qx(cls, ages: ArrayLike, qx: ArrayLike, between: str = "constant") -> "LifeTable":
        """A table from the chance ``qx[i]`` of dying between ``ages[i]`` and the next age.

        At the time s into an interval of the width h, the force is::

            constant   mu = -log(1 - q) / h
            udd        mu = q / (h - s q)

        The last interval is as wide as the one before it, or a year if there is only one. If the
        last q is below 1, the mean force of that interval holds at all later ages.

        If the last q is 1, nobody reaches the next age. No constant force can achieve that, so
        "constant" uses 2 / h, which is the central rate of evenly spread deaths, or the previous
        force if that is higher. Those who are left then die at the very end of the interval.

        Parameters
        ----------
        ages : rising ages, not necessarily whole or evenly spaced.
        qx : the chance of dying in each interval, from 0 to 1.
        between : "constant" for a constant force in each interval, or "udd" for deaths that are
            spread uniformly over it. The two agree on survival to each of the `ages`.

        Returns
        -------
        A `LifeTable`. It ends with the first interval whose q is 1, if there is one.

        Examples
        --------
        >>> table = ak.LifeTable.from_qx([98, 99, 100], [0.3, 0.4, 1])
        >>> table.survival(98, [1, 2, 3]).round(2).tolist()
        [0.7, 0.42, 0.0]
        >>> round(ak.LifeTable.from_qx([98], [0.3], between="udd").survival(98, 0.5), 9)
        0.85
        """
        if check.choice("between", between, ("constant", "udd")) == "udd":
            table = cls.from_qx(ages, qx)  # the same table with constant forces, to start from
            edges = np.append(table.ages, table.ages[-1] + table._widths()[-1])
            table._set(between=between, _force=uniform_deaths(edges, table.qx))
            return table
        grid = check.increasing("ages", ages)
        q = check.one_each("qx", qx, grid, least=0, beside=ages)
        if q.max() > 1:
            raise ValueError(
                f"qx is {q.max():g} at age {grid[q.argmax()]:g}, but a probability cannot pass 1. "
                "Divide rates per 1,000 by 1,000; give central rates to LifeTable(ages, mu)."
            )
        widths = widths_of(grid)
        if q.max() < 1:
            return cls(grid, -np.log1p(-q) / widths)
        last = int(q.argmax())  # the first q of 1
        if q[last:].min() < 1:
            raise ValueError(
                f"qx is 1 at age {grid[last]:g}, so nobody reaches the later ages, yet they have "
                "a q below 1. End the table at that age, or correct its q."
            )
        mu = -np.log1p(-q[:last]) / widths[:last]
        last_mu = 2 / widths[last]
        if mu.size:
            last_mu = max(last_mu, mu[-1])
        return cls(grid[: last + 1], np.append(mu, last_mu), limit=grid[last] + widths[last])

    @classmethod
    def from_lx(cls, ages: ArrayLike, lx: ArrayLike, between: str = "constant") -> "LifeTable":
        """A table from the number ``lx[i]`` who survive to ``ages[i]``, out of any number at first.

        It is the table that `from_qx` makes from::

            q[i] = 1 - lx[i + 1] / lx[i]

        If lx falls to 0, nobody reaches that age. If it does not, the survivors say nothing of the
        deaths after the last age. That age then takes the q of the interval before it, whose mean
        force holds at all later ages.

        Parameters
        ----------
        ages : two or more rising ages, not necessarily whole or evenly spaced.
        lx : the survivors at each age. They start above 0, never rise, and fall in the last
            interval unless they have reached 0.
        between : "constant" or "udd", as for `from_qx`.

        Returns
        -------
        A `LifeTable`, whose own `lx` is in proportion to the one given.

        Examples
        --------
        >>> table = ak.LifeTable.from_lx([98, 99, 100, 101], [500, 350, 210, 0])
        >>> table.qx.round(2).tolist(), table.limit
        ([0.3, 0.4, 1.0], 101.0)
        """
        grid = check.increasing("ages", ages)
        alive = check.one_each("lx", lx, grid, least=0, beside=ages)
        _require_survivors(grid, alive)
        q = chances_of_dying(alive)
        return cls.from_qx(grid[: q.size + 1], np.append(q, q[-1]), between)

    @classmethod
    def from_causes(cls, ages: ArrayLike, causes: Mapping[str, ArrayLike]) -> "LifeTable":
        """A table whose force is the sum of one force for each cause of death.

        Parameters
        ----------
        ages : rising ages, as for `LifeTable`.
        causes : a dictionary from the name of each cause to its force at each of the `ages`.

        Returns
        -------
        A `LifeTable` that keeps the causes, for functions such as `entropy_by_cause`.

        Examples
        --------
        >>> ak.LifeTable.from_causes([65, 80], {"cancer": [0.01, 0.02], "other": [0.02, 0.1]})
        LifeTable(2 rates, ages 65 to 80+, 2 causes)
        """
        grid = check.increasing("ages", ages)
        if not hasattr(causes, "items") or not len(causes.keys()):
            raise ValueError('causes must name one or more, as in {"cancer": [...], ...}.')
        by_cause = {
            str(name): check.one_each(f"causes[{name!r}]", rates, grid, least=0, beside=ages)
            for name, rates in causes.items()
        }
        if len(by_cause) < len(causes.keys()):
            raise ValueError(f"Two of the causes {list(causes.keys())} share a name. Rename one.")
        table = cls(grid, np.sum(list(by_cause.values()), axis=0))
        table._set(_causes=by_cause)
        return table

    @property
    def qx(self) -> Array:
        """An array of the chance of dying between each age and the next, as `from_qx` takes it."""
        q = -np.expm1(-self.mu * self._widths())
        return q if self.limit == math.inf else np.append(q[:-1], 1)

    @property
    def lx(self) -> Array:
        """An array of the survivors at each age, out of 100,000 at the first age.

        `tabulate` gives a whole printed table, with the life expectancy ex beside them.
        """
        return RADIX * self.survival(self.ages[0], self.ages - self.ages[0])

    @property
    def causes(self) -> Mapping[str, Array]:
        """A read-only dictionary of each cause's force by age. It is empty if there are none."""
        return MappingProxyType(self._causes)

    def with_select(self, ages: ArrayLike, qx: ArrayLike) -> AdjustedMortality:
        """A select table, which has this one as its ultimate table.

        Within each select year the force is constant, or deaths are uniform, as in this table. A
        life that is selected between two of the `ages` gets a force that is interpolated between
        theirs.

        Parameters
        ----------
        ages : the rising ages at selection.
        qx : a row for each of those ages, and a column for each year of the select period.
            ``qx[i][k]`` is the chance of dying in policy year k, from 0, for a life selected at
            ``ages[i]``. NaN or None stands for the ultimate rate. There may be up to 150 years.

        Returns
        -------
        A `Mortality` for lives that enter between the first and the last of the `ages`. Its
        `ultimate` is this table. It has no causes of death, and warns if this table has.

        Examples
        --------
        >>> ultimate = ak.LifeTable.from_qx([62, 63], [0.03, 0.04])
        >>> table = ultimate.with_select([60, 61], [[0.01, 0.02], [0.012, 0.024]])
        >>> table.survival(60, [1, 2, 3]).round(4).tolist()
        [0.99, 0.9702, 0.9411]
        """
        entry = check.increasing("ages", ages)
        q = _select_rates(entry, check.aligned("qx", qx, entry, beside=ages), self)
        if self._causes:
            check.warn(
                "Select rates have no causes of death, so the result has none. "
                "To keep them, use select(factor, years)."
            )
        call = f"with_select(entry at {entry[0]:g} to {entry[-1]:g}, {q.shape[1]} years)"
        step = Adjustment(call, key=(entry.tobytes(), q.tobytes()), selects=True)
        uniform = self.between == "udd"
        return AdjustedMortality(self, partial(with_rates, entry, q, uniform), step)

    def scaled(
        self, factor: float, *, ages: Band | None = None, cause: str | None = None
    ) -> "LifeTable":
        """A copy with mu multiplied by `factor`, for all causes or one, at all ages or in a band.

        Scaling one cause assumes that causes are independent: people spared by it face the
        other causes at the same rates as everyone else. A limiting age stays where it is.

        Parameters
        ----------
        factor : the multiplier, which must be 0 or more. For a fall of 20%, give 0.8.
        ages : the band of ages to change, such as ``(65, 75)`` or ``(85, None)``. By default, all.
        cause : the name of the cause to change. By default, all.

        Returns
        -------
        A new `LifeTable`, with the same causes. Deaths that were uniform are no longer so after
        scaling, so a table with uniform deaths gives a plain `Mortality` instead.
        """
        band = check.band("ages", ages)
        factor = check.factor("factor", factor, least=0)
        if cause is None:
            return cast(LifeTable, self._adjusted(band, factor, 0))
        self._require_causes([cause])
        return self._with_causes_scaled(band, factor, cause)

    def _with_causes_scaled(
        self, band: tuple[float, float], factor: float, cause: str | None
    ) -> "LifeTable":
        """A copy with the force of `cause`, or of every cause for None, scaled inside `band`."""
        # The other causes are multiplied by 1, so that they too get knots at the ends of the band.
        forces = {
            name: force.adjusted(band, factor if cause in (None, name) else 1, 0)
            for name, force in self._cause_forces().items()
        }
        knots = next(iter(forces.values())).knots
        return LifeTable.from_causes(knots, {name: force.level for name, force in forces.items()})

    def without(self, cause: str) -> "LifeTable":
        """A new table in which the force of `cause` is 0, assuming that causes are independent."""
        return self.scaled(0, cause=cause)

    def regrouped(self, groups: Mapping[str, Sequence[str]], *, rest: str = "other") -> "LifeTable":
        """A copy with its causes of death merged into broader ones.

        Parameters
        ----------
        groups : a dictionary from each new name to the causes that it takes in, such as
            ``{"circulatory": ["heart", "stroke"]}``. No cause may be in two groups.
        rest : the name of the group that takes in every cause that `groups` leaves out.

        Returns
        -------
        A `LifeTable` with the same total force, whose causes are the groups.
        """
        check.instance("rest", rest, str, "a name")
        groups = check.mapping("groups", groups, 'a dictionary: {"heart": ["cardiac"], ...}')
        members = {group: np.atleast_1d(causes).tolist() for group, causes in groups.items()}
        named = [cause for causes in members.values() for cause in causes]
        self._require_causes(named)
        repeated = sorted({cause for cause in named if named.count(cause) > 1})
        if repeated:
            raise ValueError(
                f"The cause {repeated[0]!r} is listed twice. Put it in one group only."
            )
        unnamed = [cause for cause in self._causes if cause not in named]
        if unnamed:
            members[rest] = members.get(rest, []) + unnamed
        merged = {
            group: sum((self._causes[cause] for cause in causes), np.zeros(self.ages.size))
            for group, causes in members.items()
        }
        return LifeTable.from_causes(self.ages, merged)

    def with_shares(self, causes: "LifeTable") -> "LifeTable":
        """A copy that is split into causes of death, in the proportions of another table.

        At each age::

            force of a cause = mu * (force of that cause in causes) / (total force in causes)

        Parameters
        ----------
        causes : a table that has causes. Its ages need not be the same as this table's.

        Returns
        -------
        A `LifeTable` with this table's total force. It has the ages of both tables, starting from
        the later of their first ages.
        """
        check.instance("causes", causes, LifeTable, "a LifeTable with causes")
        causes._require_causes([])
        if self.limit < math.inf or self.between == "udd":
            raise ValueError(
                "A table that ends in a q of 1, or has uniform deaths, cannot have causes. "
                "Build it from mx."
            )
        ages = np.union1d(self.ages, causes.ages)
        ages = ages[ages >= max(self.ages[0], causes.ages[0])]
        total = causes.force(ages)
        if not total.all():
            raise ValueError(
                f"causes has no deaths at age {ages[total.argmin()]:g}, so it gives no shares "
                "there. Use wider age groups."
            )
        scale = self.force(ages) / total
        by_cause = {name: scale * force.at(ages) for name, force in causes._cause_forces().items()}
        return LifeTable.from_causes(ages, by_cause)

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame by age, with the column `mu` and then a column for each cause of death."""
        return pd.DataFrame(
            np.column_stack([self.mu, *self._causes.values()]),
            index=pd.Index(self.ages, name="age"),
            columns=["mu", *self._causes],
        )

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> Mortality:
        if self.between == "udd":
            return super()._adjusted(band, factor, amount)
        if self._causes and not amount:
            return self._with_causes_scaled(band, factor, None)
        force = StepForce(self.ages, self.mu).adjusted(band, factor, amount)
        require_not_negative(force, amount)
        reached = force.knots < self.limit - SLIVER_YEARS  # the band may go beyond the limit
        return LifeTable(force.knots[reached], force.level[reached], limit=self.limit)

    def _stated_force(self, entry: Array, term: Array) -> Array:
        if self.between == "udd":
            return super()._stated_force(entry, term)
        return StepForce(self.ages, self.mu).along(entry, term)

    def _cause_forces(self) -> dict[str, StepForce]:
        return {name: StepForce(self.ages, mu) for name, mu in self._causes.items()}

    def _widths(self) -> Array:
        """The width of each interval. The last one runs to the limiting age, if there is one."""
        return widths_of(self.ages) if self.limit == math.inf else np.diff([*self.ages, self.limit])

    def _require_causes(self, names: Sequence[str]) -> None:
        """Refuse a table that has no causes, or that lacks any of `names`."""
        if not self._causes:
            raise ValueError("This table has no causes of death. Use LifeTable.from_causes.")
        for name in names:
            check.choice("cause", name, list(self._causes))

    def _key(self) -> tuple[object, ...]:
        causes = tuple((name, rates.tobytes()) for name, rates in self._causes.items())
        return self.ages.tobytes(), self.mu.tobytes(), self.limit, self.between, causes

    def __repr__(self) -> str:
        count = "1 rate" if self.ages.size == 1 else f"{self.ages.size} rates"
        text = f"{count}, ages {self.ages[0]:g} to {self.ages[-1]:g}"
        text += "+" if self.limit == math.inf else f", nobody reaches {self.limit:g}"
        if self.between == "udd":
            text += ", uniform deaths"
        if self._causes:
            text += f", {len(self._causes)} causes"
        return self._with_its_notes(f"LifeTable({text})")


def widths_of(ages: Array) -> Array:
    """The years from each age to the next. The last step is as wide as the one before, or 1."""
    widths = np.diff(ages)
    return np.append(widths, widths[-1] if widths.size else 1.0)


def chances_of_dying(lx: Array) -> Array:
    """q from the survivors `lx`, for each interval that starts with someone alive."""
    count = np.count_nonzero(lx[:-1])
    return 1 - lx[1 : count + 1] / lx[:count]


def _require_survivors(ages: Array, lx: Array) -> None:
    """Refuse numbers of survivors from which no table follows."""
    if ages.size < 2:
        raise ValueError("lx has one age, but a chance of dying needs two. Add the next age.")
    if not lx[0]:
        raise ValueError(f"lx is 0 at the first age, {ages[0]:g}. Start where some are alive.")
    rises = np.diff(lx) > 0
    if rises.any():
        i = int(rises.argmax())
        raise ValueError(
            f"lx rises from {lx[i]:g} at age {ages[i]:g} to {lx[i + 1]:g} at {ages[i + 1]:g}, but "
            "survivors can only fall. Correct it, or give chances of dying to from_qx."
        )
    if lx[-2] == lx[-1] > 0:
        raise ValueError(
            f"lx stays at {lx[-1]:g} from age {ages[-2]:g} to the last, so those lives would never "
            "die. End it with 0, or at an earlier age."
        )


def _select_rates(entry: Array, qx: ArrayLike, ultimate: LifeTable) -> Array:
    """The checked select rates, by (age at entry, year), with NaN where the ultimate rate holds."""
    if isinstance(qx, pd.DataFrame) and pd.api.types.is_numeric_dtype(qx.columns):
        qx = qx.sort_index(axis=1)  # its columns are labelled with the policy years
    try:
        q = np.array(qx, dtype=float)
    except (TypeError, ValueError):
        q = np.empty(0)  # refused just below
    if q.ndim != 2 or len(q) != entry.size or not q.size:
        raise ValueError(
            f"qx must have a row of numbers for each of the {entry.size} ages, and a column for "
            "each year of the select period."
        )
    if q.shape[1] > LONGEST_SELECTION:
        raise ValueError(
            f"qx has a select period of {q.shape[1]} years, but it must be {LONGEST_SELECTION} or "
            "less. Give it a column for each policy year, and a row for each age at selection."
        )
    # The age at the start of each select year, and in a last column the age when selection ends.
    reached = entry[:, None] + np.arange(q.shape[1] + 1)
    # A q of 1 in a year that runs to the limiting age only repeats the ultimate table's own end.
    q[(q == 1) & (reached[:, 1:] >= ultimate.limit)] = np.nan
    bad = (q < 0) | (q >= 1)
    if bad.any():
        row, year = np.argwhere(bad)[0]
        raise ValueError(
            f"qx is {q[row, year]:g} in year {year} after selection at {entry[row]:g}, but it must "
            "be 0 or more, and below 1 until the ultimate table ends."
        )
    after_selection = np.ones((entry.size, 1), bool)
    uses_ultimate = np.hstack([np.isnan(q), after_selection])
    first_needed = reached[uses_ultimate].min()
    if first_needed < ultimate.ages[0]:
        raise ValueError(
            f"The select rates leave off at age {first_needed:g}, but the ultimate table starts at "
            f"{ultimate.ages[0]:g}. Give it rates from {first_needed:g} on."
        )
    return q
