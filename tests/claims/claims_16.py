import re

import numpy as np
import scipy

from annuitycourse import explorers

GIVEN = [
    "99.5%",
    "a fall of 20%",
    "its 99.5% point is 2.576 standard deviations",
    "Cut the book to 100 lives",
    "Raise the age to 85",
    "Use only 10 years of data",
    "aged 60 to 95",
    "6, 15 or 50 thousand",
    "the last 30 years",
    "the pension at 65",
    "at a force of 3%",
    "an annuity-certain of 20 years",
    "one year in 200",
]


def claims(n):
    yield f"The estimate has stayed between {100 * n.drifts.min():.1f}% and {100 * n.drifts.max():.1f}% a year"

    def shown(**values):
        explorer = explorers.capital()
        explorer.set(**values)
        bars = re.search(r"Bars: (.*)\.", explorer.description)[1].split("; ")
        return {name: float(x) for name, x in (bar.rsplit(" ", 1) for bar in bars)}

    start, small, old, short = shown(), shown(lives=100), shown(age=85), shown(years=10)
    yield f"from {start['and chance']:.1f}% to {small['and chance']:.1f}%"
    yield f"The stress goes from {start['standard stress']:.0f}% to {old['standard stress']:.0f}%"
    yield (
        f"the shock with its refit falls from {start['and refit']:.1f}% to {old['and refit']:.1f}%",
        old["and refit"] < start["and refit"],
    )
    yield "From 97 it is even negative", (n.model.b[n.model.ages >= 97] < 0).all()
    yield f"The refit adds {short['and refit'] / short['one shock'] - 1:.0%} to the shock, where it added {start['and refit'] / start['one shock'] - 1:.0%}"
    yield f"the model asks for {n.capital['one year'].iloc[-1]:.1f}% over one year, and {n.capital['run-off'].iloc[-1]:.1f}% over the run-off"
    yield f"The standard formula asks for {n.standard:.1f}%"

    by_age = n.tail.by_age([60, 70, 80, 90])
    yield f"Ages 70 to 90 carry {by_age.iloc[1:3].sum() / by_age.sum():.0%} of it"

    interest = n.totals["interest (%)"]
    yield f"Vasicek's model asks for {interest['Vasicek']:.0f}% against interest, and that of Cox, Ingersoll and Ross for {interest['Cox-Ingersoll-Ross']:.0f}%"
    yield (
        "trend and parameter risk add less than a point",
        ((n.totals["with longevity (%)"] - interest).iloc[:2] < 1).all(),
    )

    breaches = n.lived.index[n.lived["real loss"] > n.lived["99.5% VaR"]]
    vasicek, cox = (n.earned.index[n.earned["real loss"] > n.earned[name]] for name in n.kinds)
    yield f"In {len(n.lived)} years a right model expects {0.005 * len(n.lived):.1f} breaches"
    yield f"The longevity model had {len(breaches)}, from {breaches[0]} to {breaches[-1]}"
    yield f"the chance of so many is {scipy.special.bdtrc(len(breaches) - 1, len(n.lived), 0.005):.1%}"
    yield f"{n.lived['real loss'][2020]:.2f} log points in 2020"
    yield f"Vasicek's model had {len(vasicek)} and the other had {len(cox)}, {(cox >= 2010).sum()} of them from 2010 on"
    yield (
        f"A model with five times the promised chance of a breach would still show none in {0.975 ** len(n.lived):.0%} of such tests",
        5 * 0.005 == 0.025,
    )
    yield (
        "The standard stress would have covered every one of these years",
        100 * np.expm1(n.lived["real loss"].max()) < start["standard stress"],
    )
