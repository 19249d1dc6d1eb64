import io

import numpy as np

import annuitykit as ak
from annuitycourse import scheme

GIVEN = [
    "improving by 1% a year",
    "at 90% of the table",
    "of 1.5% a year",
    "to 90%",
    "a 95% interval",
    "90% of the table",
    "at 2.5% for everyone",
    "the woman of 61",
]


def claims(n):
    whole, alone = n.figures.iloc[0], n.figures.iloc[1]
    yield f"The {len(n.members)} members are owed {whole.value / 1e6:.1f} million"
    yield f"the spouses' pensions are {1 - alone.value / whole.value:.0%}"
    yield f"The duration is {whole.duration:.1f} years, and the entropy {whole.entropy:.2f}"

    yield f"Yearly rises lower the liability by {-n.change['yearly rises']:.1f}%"
    months = 12 * np.arange(4) / 4
    missed = 100 * (1 / np.mean(1.02 ** (months / 12)) - 1)
    yield (
        f"miss 0, 3, 6 and 9 months of a rise of 2% a year, which is {months.mean()} months",
        abs(missed - n.change["yearly rises"]) < 0.02,
    )
    yield f"Revaluation adds {n.change['revaluation']:.1f}%"
    waiting = n.members[n.members.birth > f"{int(n.members.valuation_date.iloc[0][:4]) - 65}-12-31"]
    before, after = (
        -ak.value(ak.book(waiting.assign(revaluation=rate)), n.start) for rate in (0, 0.025)
    )
    added = n.liability["revaluation"] - n.liability["as before"]
    yield "all of that falls on the deferred members", np.isclose(after - before, added)
    yield f"whose own liability rises by {after / before - 1:.0%}"

    paid = n.totals.pension["paid"]
    yield f"in payment come to {paid:,.0f} a year"
    as_yearly = ak.read_policies(io.StringIO(n.extract), status=n.codes).query("status == 'paid'")
    yield f"the total would be {as_yearly.pension.sum():,.0f}"

    quick = n.bench.scheme

    def moved(**view):
        return 100 * quick.outcome(scheme.View(**view)).headline / quick.value

    lighter, faster, lower = moved(level=0.9), moved(improvement=0.015), moved(shift=-0.01)
    together = moved(level=0.9, shift=-0.01)
    left = 100 * quick.hedged(scheme.View(level=0.9, shift=-0.01)) / quick.value
    yield (
        f"{lighter.longevity:.1f}% against {faster.longevity:.1f}%",
        lighter.longevity > faster.longevity,
    )
    yield f"{together['what if'] - 100:.1f}%, against {lighter.longevity + lower.financial:.1f}%"
    yield f"The loss falls from {left.iloc[0]:.1f}% to {left.iloc[1]:.1f}%"
    yield f"the {lighter.longevity:.1f}% of longevity alone", left.iloc[1] > lighter.longevity
    yield f"With a swap on the scheme's own lives, {left.iloc[2]:.1f}% is left"

    def at(level):
        return 100 * (ak.value(n.owed, n.start.scaled(mortality=level)) / whole.value - 1)

    yield f"There were {n.D:.0f} deaths in five years, or {n.D / n.expected:.0%} of the table's"
    yield f"lower the liability by {-at(n.D / n.expected):.1f}%"
    yield f"the interval runs from {n.low:.0%} to {n.high:.0%}"
    yield f"the liability is {at(0.9):.1f}% *higher*"
