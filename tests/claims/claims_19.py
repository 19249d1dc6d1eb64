import annuitykit as ak
from annuitycourse import scheme

GIVEN = [
    "improving by 1% a year",
    "at 90% of the table",
    "of 1.5% a year",
    "to 90%",
    "a 95% interval",
    "90% of the table",
]


def claims(n):
    whole, alone = n.figures.iloc[0], n.figures.iloc[1]
    yield f"The {len(n.members)} members are owed {whole.value / 1e6:.1f} million"
    yield f"the spouses' pensions are {1 - alone.value / whole.value:.0%}"
    yield f"The duration is {whole.duration:.1f} years, and the entropy {whole.entropy:.2f}"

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
