"""The explorer of lesson 13."""

import numpy as np
import pandas as pd

import annuitykit as ak

from .. import plots
from ..panel import Panel
from ..widget import Explorer, menu, slider

_LAW = ak.Makeham(0.00022, 2.7e-6, 1.124)
_TABLE_AGES, _AGES = np.arange(50, 121), np.arange(50, 101, 5)
_SMALLEST = 1e-4  # per cent: a smaller error is drawn at this level


def within_the_year() -> Explorer:
    """Four ways to value frequent payments from a yearly table, against the law behind it."""
    q = 1 - _LAW.survival(_TABLE_AGES, 1)
    tables = {
        "uniform deaths": ak.LifeTable.from_qx(_TABLE_AGES, q, between="udd"),
        "constant force": ak.LifeTable.from_qx(_TABLE_AGES, q),
    }
    s = np.add.outer(np.arange(3), np.linspace(0, 1 - 1e-9, 12)).ravel()

    def draw(left: Panel, right: Panel, age: int, rate: float, m: int) -> str:
        interest = ak.FlatRate(effective=rate / 100)

        def values(mortality: ak.Mortality, per_year: int) -> pd.Series:
            annuities = {x: ak.life_annuity(x, None, 0, "due", per_year) for x in _AGES.tolist()}
            return ak.sensitivities(annuities, ak.Basis(mortality, interest)).value

        forces = {name: table.force(age + s) for name, table in (tables | {"exact": _LAW}).items()}
        relative = {name: force / _LAW.force(age) for name, force in forces.items()}
        left.scale(x=(0, 3), y=(0.85, 1.75))
        plots.lines(
            relative,
            "The force of mortality from the chosen age",
            "term s (years)",
            "force, relative to the law's at s = 0",
            at=s,
            on=left,
        )

        exact, two = values(_LAW, m), values(_LAW, 1) - (m - 1) / (2 * m)
        three = two - (m**2 - 1) / (12 * m**2) * (_LAW.force(_AGES) + interest.force)
        estimates = {name: values(table, m) for name, table in tables.items()}
        estimates |= {"Woolhouse, 2 terms": two, "Woolhouse, 3 terms": three}
        errors = 100 * (pd.DataFrame(estimates).div(exact, axis=0) - 1)
        right.scale(x=(50, 100), y=(_SMALLEST, 10))
        sizes = errors.abs().clip(lower=_SMALLEST)
        plots.lines(
            sizes, "The error", "age (years)", "size of error (% of value)", log=True, on=right
        )
        right.rule("x", age)
        listed = "; ".join(f"{name} {error:+z.4f}%" for name, error in errors.loc[age].items())
        return f"At {age} the law gives {exact[age]:.4f}. The errors are: {listed}."

    return Explorer(
        "within the year",
        draw,
        age=slider("Age (years)", 50, 100, 65, 5),
        rate=slider("Interest i (% a year)", 0, 14, 5, 0.5),
        m=menu("Payments a year", [1, 2, 4, 12], 12),
    )
