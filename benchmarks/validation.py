"""The UK study's figures, as in docs/validation.md: python benchmarks/validation.py"""

import numpy as np
import pandas as pd

import annuitykit as ak
from annuitykit import study
from annuitykit.datasets.uk import folder

ANNUITY = ak.life_annuity(65)


def main() -> None:
    uk = ak.datasets.load("uk")
    smoothed = ak.smooth_mortality(uk.deaths, uk.exposures)
    series = {"raw files": (smoothed, ak.smooth_rates(uk.rates, study.RATE_SMOOTHNESS))}
    if (place := folder().parent / "uk-reference").is_dir():
        series["authors' series"] = study.from_frames(
            *(pd.read_csv(place / f"smoothed_{name}.csv") for name in ("mortality", "interest"))
        )
        published, ages = series["authors' series"][0], np.arange(65, 96)
        gap = np.abs(
            [smoothed[year].force(ages) / published[year].force(ages) - 1 for year in published]
        )
        print(f"Surfaces at ages 65-95: median gap {np.median(gap):.2%}, largest {gap.max():.1%}")
    print(smoothed, study.PUBLISHED, sep="\n")
    for name, (mortality, rates) in series.items():
        years, period = study.PUBLISHED.index, mortality.between(1860, 2021)
        sums = pd.DataFrame({y: study.yearly_sums(mortality[y], rates[y], 65) for y in years}).T
        history = ak.history(ANNUITY, period, rates)
        exact = history.loc[years, ["value", "entropy", "proportional_duration"]]
        print(
            f"\nFrom the {name}\n",
            pd.concat({"yearly sums": sums, "exact": exact}, axis=1).round(4),
        )
        for first, last in [(1945, 1970), (1980, 2015)]:
            parts = history.loc[first + 1 : last, ["longevity", "financial"]].sum()
            print(first, "to", last, parts.round(3).to_dict())
        for method, table in [
            ("yearly sums", study.yearly_split(period, rates, 65)),
            ("first order", ak.history(ANNUITY, period, rates, method="first-order")),
        ]:
            print(f"Residual, {method}: {table.residual.abs().sum() / table.total.abs().sum():.1%}")
    for name, mortality in [("unsmoothed", uk.mortality), ("smoothed", smoothed)]:
        old, new = (
            ak.Basis(mortality[y].with_shares(uk.causes[y]), uk.rates[y]) for y in (2019, 2020)
        )
        change = ak.decompose(ANNUITY, old, new)
        print(
            f"2020, {name}:",
            (100 * change.by_cause()).round(2).to_dict(),
            f"{100 * change.financial:.2f}",
        )


if __name__ == "__main__":
    main()
