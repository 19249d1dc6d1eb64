"""A scheme's table carried to another calendar year, by a flat improvement, a scale, or both.

`Mortality.improving` does the work. It only runs forward, whereas a scheme's own deaths may be
older than its table. So for an earlier year it is given the rates that undo the improvement.
"""

import numpy as np

import annuitykit as ak


def carried_forward(
    table: ak.Mortality,
    table_year: int,
    years: int,
    scale: ak.ImprovementScale | None,
    fall: float,
) -> ak.Mortality:
    """The generational mortality of lives who start `years` after the `table_year`.

    From that year on, q follows the `scale`, if there is one. The force also has the yearly `fall`.
    """
    if scale is None:
        return table.improving(fall, base_year=0, year=years)
    scaled = table.improving(scale, base_year=table_year, year=table_year + years)
    return scaled.improving(fall, base_year=0, year=years) if fall else scaled


def in_year(
    table: ak.Mortality, table_year: int, year: int, scale: ak.ImprovementScale
) -> ak.Mortality:
    """A mortality whose rates at policy time 0 are those of a calendar year, earlier or later."""
    years = abs(year - table_year)
    steps = scale if year >= table_year else _mirrored(scale, table_year, years)
    return table.improving(steps, base_year=table_year, year=table_year + years)


def calendar_years(scale: ak.ImprovementScale) -> list[int]:
    """The years for which a scale has rates. There are none if it goes by age alone."""
    return [year for year in scale.to_frame().columns.tolist() if isinstance(year, int)]


def _mirrored(scale: ak.ImprovementScale, table_year: int, years: int) -> ak.ImprovementScale:
    """A scale that takes q as many years back from `table_year` as it is run forward.

    The rate under a year takes q from the year before to that one. So the first step back undoes
    the rate under `table_year` itself. Before a scale's first year, that year's rates hold.
    """
    rates, listed = scale.to_frame(), calendar_years(scale)
    steps = np.arange(years)
    columns = np.clip(table_year - steps - listed[0], 0, len(listed) - 1) if listed else 0 * steps
    falls = rates.iloc[:, columns].set_axis(table_year + 1 + steps, axis="columns")
    return ak.ImprovementScale(1 - 1 / (1 - falls))  # the negative falls that undo them
