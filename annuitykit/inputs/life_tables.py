"""Life tables: a force of mortality that is constant between ages, or uniform deaths."""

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
from .mortality import AdjustedMortality, Adjustment, Mortality, limiting_age, require_not_negative
from .notes import Noted

RADIX = 100_000


class LifeTable(Mortality, Noted):
    """A force of mortality that is constant from each age to the next.

    Parameters
    ----------
    ages : rising ages, not necessarily whole or evenly spaced.
    mu : ``mu[i]`` holds from ``ages[i]`` to ``ages[i + 1]``, and the last holds on for ever.
        Central death rates (deaths over exposure) estimate it directly.
    limit : an age that nobody reaches: anyone who is left dies then.

    Attributes
    ----------
    limit : infinite, unless it was given or `from_qx` met a q of 1.
    between : "constant"; or "udd" from `from_qx`, and then `mu` is each interval's mean force.
    notes : for a table read from a file, what the reader assumed.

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
        rates = check.one_each("mu", mu, grid, least=0)
        end = limiting_age(limit, grid[-1])
        self._set(ages=grid, mu=rates, limit=end, _causes={})
        self._set(_force=StepForce(grid, rates).ending(end))

    @classmethod
    def from_qx(cls, ages: ArrayLike, qx: ArrayLike, between: str = "constant") -> "LifeTable":
        """A table from the chance ``qx[i]`` of dying between ``ages[i]`` and the next age.

        `between` is "constant" for a constant force in each interval, or "udd" for deaths that
        are spread uniformly over it. The two agree on survival to each of the `ages`.

        The last interval is as wide as the one before it (a year, if there is only one).
        If the last q is below 1, its mean force holds on. If it is 1, nobody reaches the next
        age. A constant force in that interval is then 2 / width, the central rate of evenly
        spread deaths (or the previous force, if higher), and those left die at its very end.

        Examples
        --------
        >>> table = ak.LifeTable.from_qx([98, 99, 100], [0.3, 0.4, 1])
        >>> table.survival(98, [1, 2, 3]).round(2).tolist()
        [0.7, 0.42, 0.0]
        >>> round(ak.LifeTable.from_qx([98], [0.3], between="udd").survival(98, 0.5), 9)
        0.85
        """
        if check.choice("between", between, ("constant", "udd")) == "udd":
            table = cls.from_qx(ages, qx)
            edges = np.append(table.ages, table.ages[-1] + table._widths()[-1])
            table._set(between=between, _force=uniform_deaths(edges, table.qx))
            return table
        grid = check.increasing("ages", ages)
        q = check.one_each("qx", qx, grid, least=0)
        if q.max() > 1:
            raise ValueError(
                f"qx is {q.max():g} at age {grid[q.argmax()]:g}, but a probability cannot pass "
                "1. Divide rates per 1,000 by 1,000; give central rates to LifeTable(ages, mu)."
            )
        widths = widths_of(grid)
        if q.max() < 1:
            return cls(grid, -np.log1p(-q) / widths)
        last = int(q.argmax())
        if q[last:].min() < 1:
            raise ValueError(
                f"qx is 1 at age {grid[last]:g}, so nobody reaches the later ages, yet they have "
                "a q below 1. End the table at that age, or correct its q."
            )
        mu = -np.log1p(-q[:last]) / widths[:last]
        mu = np.append(mu, max([2 / widths[last], *mu[-1:]]))
        return cls(grid[: last + 1], mu, limit=grid[last] + widths[last])

    @classmethod
    def from_causes(cls, ages: ArrayLike, causes: Mapping[str, ArrayLike]) -> "LifeTable":
        """A table whose force is the sum of one force for each cause of death.

        Examples
        --------
        >>> ak.LifeTable.from_causes([65, 80], {"cancer": [0.01, 0.02], "other": [0.02, 0.1]})
        LifeTable(2 rates, ages 65 to 80+, 2 causes)
        """
        grid = check.increasing("ages", ages)
        if not hasattr(causes, "items") or not len(causes.keys()):
            raise ValueError('causes must name one or more, as in {"cancer": [...], ...}.')
        parts = {
            str(name): check.one_each(f"causes[{name!r}]", rates, grid, least=0)
            for name, rates in causes.items()
        }
        if len(parts) < len(causes.keys()):
            raise ValueError(f"Two of the causes {list(causes.keys())} share a name. Rename one.")
        table = cls(grid, np.sum(list(parts.values()), axis=0))
        table._set(_causes=parts)
        return table

    @property
    def qx(self) -> Array:
        """The chance of dying between each age and the next, as `from_qx` takes it."""
        q = -np.expm1(-self.mu * self._widths())
        return q if self.limit == math.inf else np.append(q[:-1], 1)

    @property
    def lx(self) -> Array:
        """The survivors at each age, of 100,000 at the first. `tabulate` gives ex beside them."""
        return RADIX * self.survival(self.ages[0], self.ages - self.ages[0])

    @property
    def causes(self) -> Mapping[str, Array]:
        """Each cause's force at each age; empty if the table has no causes."""
        return MappingProxyType(self._causes)

    def with_select(self, ages: ArrayLike, qx: ArrayLike) -> AdjustedMortality:
        """A select table, which has this one as its ultimate table.

        ``qx[i][k]`` is the chance of dying in policy year k, from 0, for a life selected at
        ``ages[i]``. NaN or None stands for the ultimate rate. Within each year deaths fall as in
        this table. A life selected between two of the `ages` gets a force between theirs.

        Examples
        --------
        >>> ultimate = ak.LifeTable.from_qx([62, 63], [0.03, 0.04])
        >>> table = ultimate.with_select([60, 61], [[0.01, 0.02], [0.012, 0.024]])
        >>> table.survival(60, [1, 2, 3]).round(4).tolist()
        [0.99, 0.9702, 0.9411]
        """
        entry = check.increasing("ages", ages)
        q = _select_rates(entry, qx, self)
        call = f"with_select(entry at {entry[0]:g} to {entry[-1]:g}, {q.shape[1]} years)"
        step = Adjustment(call, (entry.tobytes(), q.tobytes()), selects=True)
        return AdjustedMortality(self, partial(with_rates, entry, q, self.between == "udd"), step)

    def scaled(
        self, factor: float, *, ages: Band | None = None, cause: str | None = None
    ) -> "LifeTable":
        """A copy with mu multiplied by `factor`, for all causes or one, at all ages or in a band.

        Scaling one cause assumes that causes are independent: people spared by it face the
        other causes at the same rates as everyone else. A limiting age stays where it is. Deaths
        that were uniform are no longer so, and such a table gives a plain `Mortality`.
        """
        band, factor = check.band("ages", ages), check.number("factor", factor, least=0)
        if cause is None and not self._causes:
            return cast(LifeTable, self._adjusted(band, factor, 0))
        if cause is not None:
            self._require_causes([cause])
        forces = {
            name: force.adjusted(band, factor if cause in (None, name) else 1, 0)
            for name, force in self._cause_forces().items()
        }
        knots = next(iter(forces.values())).knots
        return LifeTable.from_causes(knots, {name: f.level for name, f in forces.items()})

    def without(self, cause: str) -> "LifeTable":
        """A copy in which nobody dies of `cause`, assuming that causes are independent."""
        return self.scaled(0, cause=cause)

    def regrouped(self, groups: Mapping[str, Sequence[str]], *, rest: str = "other") -> "LifeTable":
        """A copy with causes merged into `groups`. Causes that no group names go to `rest`."""
        check.instance("rest", rest, str, "a name")
        given = check.mapping("groups", groups, 'a dictionary: {"heart": ["cardiac"], ...}')
        lists = {new: np.atleast_1d(old).tolist() for new, old in given.items()}
        named = [cause for members in lists.values() for cause in members]
        self._require_causes(named)
        if twice := sorted({cause for cause in named if named.count(cause) > 1}):
            raise ValueError(f"The cause {twice[0]!r} is listed twice. Put it in one group only.")
        if others := [cause for cause in self._causes if cause not in named]:
            lists[rest] = lists.get(rest, []) + others
        zero = np.zeros(self.ages.size)
        merged = {new: sum((self._causes[c] for c in old), zero) for new, old in lists.items()}
        return LifeTable.from_causes(self.ages, merged)

    def with_shares(self, causes: "LifeTable") -> "LifeTable":
        """A copy split into causes in the proportions that the table `causes` has at each age."""
        check.instance("causes", causes, LifeTable, "a LifeTable with causes")
        causes._require_causes([])
        if self.limit < math.inf or self.between == "udd":
            raise ValueError(
                "A table that ends in a q of 1, or has uniform deaths, cannot have causes. Build "
                "it from mx."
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
        forces = causes._cause_forces().items()
        return LifeTable.from_causes(ages, {name: scale * f.at(ages) for name, f in forces})

    def to_frame(self) -> pd.DataFrame:
        """The force by age, with a column for each cause after it."""
        return pd.DataFrame(
            np.column_stack([self.mu, *self._causes.values()]),
            index=pd.Index(self.ages, name="age"),
            columns=["mu", *self._causes],
        )

    def _adjusted(self, band: tuple[float, float], factor: float, amount: float) -> Mortality:
        if self.between == "udd":
            return super()._adjusted(band, factor, amount)
        force = StepForce(self.ages, self.mu).adjusted(band, factor, amount)
        require_not_negative(force, amount)
        kept = force.knots < self.limit - SLIVER_YEARS
        return LifeTable(force.knots[kept], force.level[kept], limit=self.limit)

    def _stated(self, entry: Array, term: Array) -> Array:
        if self.between == "udd":
            return super()._stated(entry, term)
        return StepForce(self.ages, self.mu).along(entry, term)

    def _cause_forces(self) -> dict[str, StepForce]:
        return {name: StepForce(self.ages, mu) for name, mu in self._causes.items()}

    def _widths(self) -> Array:
        return widths_of(self.ages) if self.limit == math.inf else np.diff([*self.ages, self.limit])

    def _require_causes(self, names: Sequence[str]) -> None:
        if not self._causes:
            raise ValueError("This table has no causes of death. Use LifeTable.from_causes.")
        for name in names:
            check.choice("cause", name, list(self._causes))

    def _key(self) -> tuple[object, ...]:
        causes = tuple((name, rates.tobytes()) for name, rates in self._causes.items())
        return self.ages.tobytes(), self.mu.tobytes(), self.limit, self.between, causes

    def __repr__(self) -> str:
        end = "+" if self.limit == math.inf else f", nobody reaches {self.limit:g}"
        causes = f", {len(self._causes)} causes" if self._causes else ""
        end += ", uniform deaths" * (self.between == "udd")
        count = "1 rate" if self.ages.size == 1 else f"{self.ages.size} rates"
        head = f"LifeTable({count}, ages {self.ages[0]:g} to {self.ages[-1]:g}{end}{causes})"
        return self._with_its_notes(head)


def widths_of(ages: Array) -> Array:
    """The years from each age to the next. The last step is as wide as the one before, or 1."""
    widths = np.diff(ages)
    return np.append(widths, widths[-1] if widths.size else 1.0)


def _select_rates(entry: Array, qx: ArrayLike, ultimate: LifeTable) -> Array:
    """Checked select rates, with NaN wherever the ultimate rate holds."""
    try:
        q = np.array(qx, dtype=float)
    except (TypeError, ValueError):
        q = np.empty(0)
    if q.ndim != 2 or len(q) != entry.size or not q.size:
        raise ValueError(
            f"qx must have a row of numbers for each of the {entry.size} ages, and a column for "
            "each year of the select period."
        )
    reached = entry[:, None] + np.arange(q.shape[1] + 1)
    q[(q == 1) & (reached[:, 1:] >= ultimate.limit)] = np.nan  # the ultimate table's own end
    if (bad := (q < 0) | (q >= 1)).any():
        row, year = np.argwhere(bad)[0]
        raise ValueError(
            f"qx is {q[row, year]:g} in year {year} after selection at {entry[row]:g}, but it must "
            "be 0 or more, and below 1 until the ultimate table ends."
        )
    needed = reached[np.isnan(np.pad(q, ((0, 0), (0, 1)), constant_values=np.nan))].min()
    if needed < ultimate.ages[0]:
        raise ValueError(
            f"The select rates leave off at age {needed:g}, but the ultimate table starts at "
            f"{ultimate.ages[0]:g}. Give it rates from {needed:g} on."
        )
    return q
