"""The Danish men of 60 to 89, from 1974 to 2012, and each way of fitting a model to them."""

import numpy as np

import annuitykit as ak

DANES, US = ak.datasets.load("denmark-yearly"), ak.datasets.load("us")
COUNTS = DANES.deaths.loc[60:89], DANES.exposures.loc[60:89]
AMERICANS = US.mortality.between(1974, 2012)
BORN = COUNTS[0].columns.to_numpy() - COUNTS[0].index.to_numpy()[:, None]  # by (age, year)
THREE_PER_CENT, PENSION = ak.FlatRate(force=0.03), ak.life_annuity(65)
KINDS = [ak.LeeCarter, ak.CairnsBlakeDowd, ak.AgePeriodCohort, ak.Spread]


def fit(kind, counts=COUNTS, **options):
    """Fit counts up to age 89. A spread is on the Americans of the same years."""
    options = {"to_age": 89, **options}
    if kind is not ak.Spread:
        return kind.fit_counts(*counts, **options)
    last = int(str(counts[0].columns[-1])[:4])
    large = ak.LeeCarter.fit(
        AMERICANS.between(1974, last), from_age=60, leave_out=options.get("leave_out")
    )
    return kind.fit_counts(*counts, large, AMERICANS, **options)


def grouped(edges, counts=COUNTS):
    """The counts in the age groups that start at `edges`."""
    edges = np.array(edges)
    return [x.groupby(edges[edges.searchsorted(x.index, "right") - 1]).sum() for x in counts]


def only(cells):
    """The counts, with neither deaths nor exposure where `cells` is false."""
    return [table * cells for table in COUNTS]


def price(model, contract=PENSION):
    return ak.value(contract, ak.Basis(model.central(1).generational(), THREE_PER_CENT))
