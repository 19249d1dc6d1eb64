import numpy as np
from tools import PENSION

import annuitykit as ak
from annuitycourse.marking import EXERCISES

GIVEN = ["woman of 65", "interest at 3%", "A 1% fall", "from cancer were halved", "cut of 100%"]
GIVEN += ["nearer 0.1%, 1% or 10%", "goes from 0.08 to 0.09"]
# Person-years in the period from 1988, by the yearly table M.dk of the same source.
FULL_EXPOSURE = 25.7e6


def claims(n):
    def at_75(tables, cause):
        return np.array(
            [table.regrouped(n.groups).to_frame()[cause][75] for table in tables.values()]
        )

    def entropies(table):
        return ak.entropy_by_cause(PENSION, ak.Basis(table, n.rate))

    def abolished(table, *causes):
        price = ak.value(PENSION, ak.Basis(table, n.rate))
        for cause in causes:
            table = table.without(cause)
        return ak.value(PENSION, ak.Basis(table, n.rate)) / price - 1

    yield f"became {np.expm1(n.changes['women'].total):.0%} dearer"
    yield "the price hardly moved", abs(n.changes["men"].total) < 0.002
    yield f"into {len(n.table.causes)} groups"
    yield f"last age group is {n.table.ages[-1]:.0f} and over"
    exposure = sum(
        ak.datasets.load("denmark", sex).exposures[1988].sum() for sex in ("male", "female")
    )
    yield "nearly a third of its person-years", 0.29 < 1 - exposure / FULL_EXPOSURE < 1 / 3
    hers, his, cancer = at_75(n.women, "cardiac"), at_75(n.men, "cardiac"), at_75(n.men, "cancer")
    yield "heart disease halved", round(hers[-1] / hers[0], 1) == 0.5
    yield "ended about where it began", abs(his[-1] / his[0] - 1) < 0.03
    yield "that from cancer climbed", cancer[-1] > 1.3 * cancer[0]
    strokes = [at_75(tables, "stroke") for tables in (n.men, n.women)]
    yield "seem to double in the first ten years", all(1.8 < s[2] / s[0] < 2.2 for s in strokes)

    H = n.entropies
    assert np.allclose(list(n.by_hand.values()), H, atol=5e-5)
    yield f"would add {H['cardiac']:.2f}% to the price"
    deaths = n.table.causes["cancer"][n.row] @ n.table.survival(65, n.s) * n.step
    yield (
        f"takes {deaths:.0%} of these men, but has {H['cancer'] / H.sum():.0%} of the entropy",
        deaths < H["cancer"] / H.sum(),
    )

    men, women = n.parts.men, n.parts.women
    yield "Both sexes gained from fewer strokes", (n.parts.loc["cerebrovascular"] > 0).all()
    yield f"gained {women['cardiac']:.3f} log points from heart disease"
    yield "men almost nothing", abs(men["cardiac"]) < 0.001
    yield f"lost {-men['cancer']:.3f} to cancer and {-men['respiratory']:.3f} to respiratory"
    yield f"{men.sum():.3f} log points hides gains of {men[men > 0].sum():.3f} and losses of {-men[men < 0].sum():.3f}"
    cells = n.two_way.drop("all ages")
    rows = cells.sum(axis=1)
    yield f"worse from 65 to 75 ({cells.cardiac.iloc[0]:+.3f}), and better at later ages ({cells.cardiac.iloc[1:].sum():+.3f})"
    yield (
        "worse in every band, and strokes better",
        (cells[["cancer", "respiratory"]] < 0).all(axis=None) and (cells.stroke > 0).all(),
    )
    yield f"From 65 to 75 the losses won, by {-rows.iloc[0]:.3f}"
    yield "from 75 on the gains won", (rows.iloc[1:] > 0).all()
    yield f"bought at 75 became dearer by {ak.decompose(ak.life_annuity(75), n.old, n.new).total:.3f} log points"

    halved = n.gain(n.table.scaled(0.5, cause="cancer"))
    yield f"gives {H['cancer'] / 2:.1%}, a little under the true {halved:.1%}"
    one, other, both = (
        abolished(n.table, *gone) for gone in (["cancer"], ["cardiac"], ["cancer", "cardiac"])
    )
    yield f"adds {both:.0%} to the price, although removing each alone adds only {one:.0%} and {other:.0%}"
    yield "more to a pension than the sum", both > one + other

    infections = abolished(n.table, "infections")
    yield f"adds {infections:.2%} to the price in 1983, and {abolished(n.men[1943], 'infections'):.2%} in 1943"
    early = n.men[1943]
    yield (
        "few of the deaths after 65",
        early.causes["infections"][n.row] @ early.survival(65, n.s) * n.step < 0.02,
    )
    yield f"predicts {H['cardiac']:.1%}, and the truth is {other:.1%}"
    yield "agree to the digits shown", f"{infections:.2%}" == f"{H['infections']:.2%}"
    a, b = entropies(n.women[1943]), entropies(n.women[1983])
    yield f"{a['cancer']:.3f} against {a['cardiac']:.3f} in 1943, and {b['cancer']:.3f} against {b['cardiac']:.3f} in 1983"
    yield "its death rate at 75 fell", at_75(n.women, "cancer")[-1] < at_75(n.women, "cancer")[0]
    tails = [ak.tail(PENSION, ak.Basis(n.women[y], n.rate), range(30)) for y in (1943, 1983)]
    yield (
        "more of the tail is left at each age",
        (tails[1] / tails[1][0] >= tails[0] / tails[0][0]).all(),
    )
    a, b = entropies(early), entropies(n.men[1953])
    yield f"falls from {a['nervous system']:.3f} to {b['nervous system']:.3f}"
    yield f"rises from {a['cerebrovascular']:.3f} to {b['cerebrovascular']:.3f}"
    gained, lost = n.suspects.iloc[:2].sum()
    yield f"adds {gained:.3f} and the other takes away {-lost:.3f}"
    yield "nearly cancel", abs(gained + lost) < 0.15 * gained
    yield 'growth of "ill-defined" deaths', (n.parts.loc["ill-defined"] < 0).all()

    yield f"rises by {0.1 * H['cardiac']:.2%}"
    years, last = EXERCISES["6.2"].answer(), n.women[1983]
    saved = last.causes["cancer"][n.row] @ last.survival(65, n.s) * n.step
    yield f"Only {years:.1f} years"
    yield f"The {saved:.0%} of these women who would have died of cancer gain {years / saved:.1f} years each"
    detail = n.changes["women"].table(causes=True).loc["longevity"]
    yield f"of {detail.pace['cerebrovascular']:.2f} against {detail.pace['cardiac']:.2f}"
    yield (
        "over twice as large",
        2 < detail.sensitivity["cardiac"] / detail.sensitivity["cerebrovascular"] < 3,
    )
    yield f"accounts for {EXERCISES['6.4'].answer() / np.log(0.08 / 0.09):.0%} of the change"
    first, second = EXERCISES["6.6d"].answer()
    yield "lies between them", first < EXERCISES["6.6c"].answer() < second
