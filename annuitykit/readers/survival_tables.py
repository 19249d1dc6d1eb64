"""Building one year's table from qx or lx, and holding it to the file's own life expectancy, ex.

`table_builder` calls this for each year, and gathers the remarks into notes.
"""

from collections.abc import Callable

import numpy as np

from .._types import Array
from ..inputs.life_tables import LifeTable, chances_of_dying, widths_of
from .ages import NEGLIGIBLE_AGE, group_ends
from .sheet import Sheet
from .year_figures import YearFigures

Remark = Callable[[str, int, float], None]  # records a text, with its year and its age

_LONGEST_LIFE = 125  # a larger sum of age and ex shows that the column is not a life expectancy


def table_from_survival(
    sheet: Sheet, figures: YearFigures, between: str, remark: Remark
) -> LifeTable:
    """Build a table from qx or lx.

    Neither says how long people live in an open group such as 85+. So its rate is 1 / ex.
    """
    year = figures.year
    if figures.measure == "lx":
        _require_falling_survivors(sheet, figures)
    ages, q, end = _death_probabilities(figures)
    try:
        table = _from_probabilities(ages, q, end, figures.measure, between)
    except ValueError as error:
        raise sheet.error(int(figures.rows[q.argmax()]), str(error)) from None

    start = _start_of_open_group(sheet, figures)
    if start is not None:
        open_age, rate = figures.ages[start], 1 / figures.ex[start]
        remark("The open group's rate is 1 / ex", year, open_age)
        return _with_open_group(table, open_age, rate)
    if table.limit < np.inf:
        remark("A q of 1 ends the table, so nobody is alive", year, table.limit)
        is_wide = table.limit - table.ages[-1] > 1 and np.isnan(figures.tops[-1])
        if is_wide and figures.measure == "qx" and np.isnan(figures.ex[-1]):
            remark(
                "If the last group is open, its rate is too high. Add a column 'ex' with the "
                "life expectancy",
                year,
                table.ages[-1],
            )
    elif not table.mu[-1]:
        raise sheet.error(
            int(figures.rows[-1]), "lx stops falling, so some would never die. End it with 0."
        )
    else:
        remark("The last q is below 1, so its rate holds on", year, ages[-1])
    return table


def _start_of_open_group(sheet: Sheet, figures: YearFigures) -> int | None:
    """Return the position of the open group whose rate must come from ex, or None.

    That is the last age that anyone reaches, if its q is 1 or unknown. It is open if it is
    written so, or if the file's ex there shows that people outlive it.
    """
    values = figures.values[0]
    if figures.measure == "lx":
        last = int(np.count_nonzero(values)) - 1
    elif values[-1] == 1:
        last = int(values.argmax())
    else:
        return None
    age, top, ex = figures.ages[last], figures.tops[last], figures.ex[last]
    if top == np.inf and not ex > 0 and age < NEGLIGIBLE_AGE:
        raise sheet.error(
            int(figures.rows[last]),
            f"{figures.measure} does not say how long people live in the open group "
            f"{age:g}+. Add a column 'ex' with their life expectancy, or give mx.",
        )
    if top == np.inf:
        return last if ex > 0 else None
    if not 0 < ex < _LONGEST_LIFE - age:
        return None

    width = group_ends(figures.ages, figures.tops)[last] - age
    if figures.measure == "lx" and width <= 1 and age >= NEGLIGIBLE_AGE:
        return None  # a complete table, whose last few survivors are only rounded
    # If all die within the group, evenly, then ex is half its width.
    is_open_edge = np.isnan(top) and width > 1 and abs(ex - width / 2) > 0.05 * width
    return last if ex > width or is_open_edge else None


def compare_expectancy(table: LifeTable, figures: YearFigures, remark: Remark) -> None:
    """Remark on a table that is far from the file's own life expectancy at its first age.

    The file's ex at the last age stands for all later years, so an extract can be judged too::

        e(first) = years lived up to the last age + survival to it * e(last)
    """
    usable = (figures.ex > 0) & (figures.ages + figures.ex < _LONGEST_LIFE)
    usable &= figures.ages < table.limit
    if usable.sum() < 2:
        return
    (first, last), (first_ex, last_ex) = (
        figures.ages[usable][[0, -1]],
        figures.ex[usable][[0, -1]],
    )
    times = np.linspace(0, last - first, 1001)
    survival = table.survival(first, times)
    implied = np.mean(survival[:-1] + survival[1:]) / 2 * times[-1] + survival[-1] * last_ex
    # A curtate ex is half a year lower, and wide groups lose a little more.
    if abs(implied - first_ex) > 0.75 + 0.02 * first_ex:
        remark(
            "Check the columns and their unit: the file's own ex does not agree with the rates "
            "that were read",
            figures.year,
            first,
        )


def _require_falling_survivors(sheet: Sheet, figures: YearFigures) -> None:
    """Refuse lx that rises with age, or has a single row."""
    rises = np.diff(figures.values[0]) > 0
    if figures.ages.size >= 2 and not rises.any():
        return
    i = int(rises.argmax()) + 1 if rises.any() else 0
    raise sheet.error(
        int(figures.rows[i]),
        f"lx must fall with age over two or more rows, and at {figures.describe(i)} it does "
        "not. Correct it, or pass kind=.",
    )


def _death_probabilities(figures: YearFigures) -> tuple[Array, Array, float]:
    """Turn qx or lx into the intervals' first ages, their q, and the age at which the last ends."""
    if figures.measure == "lx":
        q = chances_of_dying(figures.values[0])
        return figures.ages[: q.size], q, figures.ages[q.size]
    end = group_ends(figures.ages, figures.tops)[-1]
    if np.isnan(figures.tops[-1]) or end == np.inf:
        end = figures.ages[-1] + widths_of(figures.ages)[-1]
    return figures.ages, figures.values[0], end


def _from_probabilities(ages: Array, q: Array, end: float, measure: str, between: str) -> LifeTable:
    """Call `LifeTable.from_qx`, for intervals of which the last runs to the age `end`.

    `from_qx` takes the last interval to be as wide as the one before it. One more interval with the
    same q gives it its true width, as in `LifeTable.from_lx`. At a constant force it is enough to
    restate the last q for the width that is assumed.
    """
    width_ratio = widths_of(ages)[-1] / (end - ages[-1])
    if between == "constant" and q[-1] < 1:
        return LifeTable.from_qx(ages, np.append(q[:-1], 1 - (1 - q[-1]) ** width_ratio))
    if measure == "qx" and width_ratio == 1:
        return LifeTable.from_qx(ages, q, between)
    return LifeTable.from_qx(np.append(ages, end), np.append(q, q[-1]), between)


def _with_open_group(table: LifeTable, open_age: float, rate: float) -> LifeTable:
    """Return the table with the force `rate` from `open_age` on.

    A table with uniform deaths is built from q, so it gets that force as the q of single years.
    """
    closed = table.ages < open_age
    if table.between == "constant":
        return LifeTable([*table.ages[closed], open_age], [*table.mu[closed], rate])
    q = -np.expm1(-rate)
    ages = [*table.ages[closed], open_age, open_age + 1]
    return LifeTable.from_qx(ages, [*table.qx[closed], q, q], table.between)
