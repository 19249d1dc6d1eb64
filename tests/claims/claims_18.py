import numpy as np

import annuitykit as ak
from annuitycourse import explorers

GIVEN = [
    "of 3 and 25 years",
    "a man's pension at 65",
    "at a force of 3%",
    "before 10 years",
    "to 9 and 10 years",
    "Cut mortality by 10%",
    "20% less mortality, and a force of interest of 2%",
    "a man of 40",
    "for 15 years",
]


def claims(n):
    yield f"With no hedge the gain ran from {n.barbell.unhedged.min():.0f}% to {n.barbell.unhedged.max():+.0f}%"
    yield f"With the bonds it stayed between {n.barbell.hedged.min():.1f}% and {n.barbell.hedged.max():+.1f}%"

    def surplus(**values):
        explorer = explorers.redington()
        explorer.set(**values)
        return [float(word.rstrip("%,.")) for word in explorer.caption.split() if "%" in word]

    start, narrow, steep, longer = (
        surplus(),
        surplus(long=10, short=9),
        surplus(twist=1),
        surplus(cut=10),
    )
    yield f"gives {narrow[1]:.2f}%, where it gave {start[1]:+.2f}%"
    yield f"The surplus is {steep[0]:.1f}% before any shift"
    yield f"It drops to {longer[0]:.1f}%"
    yield f"{longer[1]:.1f}% after one point", longer[1] < longer[0] < longer[2]

    rms = n.left_over["root mean square (%)"]
    yield f"Key rates bring the typical error from {rms.iloc[0]:.2f}% to {rms.iloc[1]:.2f}%"
    yield f"The index brings it to {rms.iloc[2]:.2f}%, and the men's own lives to {rms.iloc[3]:.2f}%"

    alone, both = n.swapped.effectiveness(), n.with_bond.effectiveness()
    yield f"The swap removes {alone.held[1]:.0%} of the first year's risk, and {alone.held[20]:.0%} over 20 years"
    yield f"after 20 years the hedge that was held removes {both.held[20]:.0%}, and the one that was rebalanced {both.rebalanced[20]:.0%}"
    yield (
        "in the first years the held hedge does better",
        (both.held > both.rebalanced).loc[:5].all(),
    )

    split, waits = n.split, n.waits
    yield f"arrives after {waits.interest:.1f} years on average"
    yield f"takes {waits.mortality:.1f}", waits.mortality > waits.interest
    yield f"In all, mortality gives {n.released.mortality.sum():.3f}, where lesson 04's split gives it {split.longevity:.3f}"

    sure = ak.sensitivities(n.designs, n.basis)
    yield f"With 20 years guaranteed, the entropy falls from {sure.entropy.iloc[0]:.2f} to {sure.entropy.iloc[2]:.2f}"
    yield f"the same money buys {1 - sure.value.iloc[0] / sure.value.iloc[2]:.0%} less pension"
    yield f"is cut by {-np.expm1(n.parts['rolling'].benefit):.0%}"
    yield f"rises by only {n.parts['rolling'].total:.2f} log points, against {n.parts['guaranteed for life'].total:.2f}"
