"""A scheme in sentences: who its members are, what was assumed, and what came out.

The command prints these, the workbench shows them, and the workbook keeps them.
"""

from collections.abc import Iterable
from dataclasses import asdict

import pandas as pd

from annuitykit.for_course import Assumption

from .assumptions import USUAL_IMPROVEMENT, View
from .improved_tables import calendar_years
from .input_files import InputFile
from .scheme_data import in_force
from .what_if import Scheme

_FREQUENCIES = {1: "yearly", 2: "half-yearly", 4: "quarterly", 12: "monthly", 52: "weekly"}
_SPOT_TERMS = (1, 10, 30)  # the years at which the curve is quoted, for a reader to check it


def summary(scheme: Scheme) -> list[str]:
    """The lines that come before any liability: the members, and then the assumptions."""
    return [*membership_lines(scheme), *assumption_lines(scheme)]


def labelled_membership(scheme: Scheme) -> pd.DataFrame:
    """The scheme's `membership`, with headings for a reader."""
    return scheme.membership.rename(columns={"pension": "yearly pension", "mean_age": "mean age"})


def membership_lines(scheme: Scheme) -> list[str]:
    """A line for each status, with the number of members, their pension and their mean age."""
    lines = []
    for status, (members, pension, age) in scheme.membership.iterrows():
        mean_age = "" if pd.isna(age) else f", mean age {age:.1f}"
        noun = "member" if members == 1 else "members"
        lines.append(
            f"{str(status).capitalize()}: {members:,.10g} {noun}, "
            f"{pension:,.0f} of pension a year{mean_age}."
        )
    return lines


def assumption_lines(scheme: Scheme) -> list[str]:
    """The assumptions that matter, one to a line. The `cautions` come first, each after "!"."""
    lines = [f"! {caution}" for caution in cautions(scheme)]
    return lines + [f"{topic}: {text}" for topic, text in basis_in_words(scheme).items()]


def cautions(scheme: Scheme) -> list[str]:
    """The notes that may change the result: samples, warnings and what a file left open."""
    return [note for note in scheme.held.notes if isinstance(note, Assumption)]


def routine_notes(scheme: Scheme) -> list[str]:
    """The notes that are not `cautions`."""
    return [note for note in scheme.held.notes if not isinstance(note, Assumption)]


def basis_in_words(scheme: Scheme) -> dict[str, str]:
    """What the starting liability assumes, by topic."""
    date = scheme.held.valuation_date
    topics = {
        "Valuation date": f"{date}." if date else "not given, so the ages are taken as they stand.",
        "Mortality": _mortality(scheme),
        "Improvement": _by_group({x: _improvement(scheme, x) for x in scheme.held.tables}),
        "Interest": _interest(scheme),
        "Rises": _rises(scheme),
        "Revaluation": _revaluation(scheme),
        "Payments": _payments(scheme),
    }
    if (gap := scheme.assumptions.spouse_gap) is not None:
        topics["Spouses"] = f"where an age is missing, a wife is {gap:g} years younger."
    if scheme.held.deaths:
        topics["Own deaths"] = deaths_compared_with(scheme)
    return topics


def views_side_by_side(scheme: Scheme, view: View) -> pd.DataFrame:
    """The fields of the starting view and of a what-if, in a column for each."""
    return pd.DataFrame({"start": asdict(scheme.start), "what if": asdict(view)})


def views_for_a_reader(scheme: Scheme, view: View) -> pd.DataFrame:
    """`views_side_by_side`. If every group has a scale, the improvement is counted from it."""
    views = views_side_by_side(scheme, view)
    if scheme.held.scales.keys() != scheme.held.tables.keys():
        return views
    views.loc["improvement"] -= USUAL_IMPROVEMENT
    return views.rename({"improvement": "beyond the scale"})


def what_if_in_words(scheme: Scheme, view: View) -> str:
    """Say how a view differs from the start."""
    start, changes = scheme.start, []
    if view.level != start.level:
        changes.append(f"mortality at {_percentage(view.level)} of the table")
    if view.improvement != start.improvement:
        further = _percentage(view.improvement - USUAL_IMPROVEMENT, "+")
        flat = f"improvement of {_percentage(view.improvement)} a year"
        changes.append(
            f"improvement of {further} a year on the scale" if scheme.held.scales else flat
        )
    if view.shift != start.shift:
        changes.append(f"a shift of {_percentage(view.shift, '+')} in the force of interest")
    if view.escalation != start.escalation:
        changes.append(f"a further rise of {_percentage(view.escalation)} a year in every payment")
    return f"{'; '.join(changes) or 'the same as the start'}."


def deaths_compared_with(scheme: Scheme) -> str:
    """Say which year's mortality the scheme's own deaths are compared with."""
    held = scheme.held
    years = sorted({year for group in held.deaths for year in held.exposures_by_year(group)})
    if not years:
        return (
            "The deaths have no years, so they are compared with the table in its own year, with "
            "no improvement."
        )
    knows_table_year = held.deaths.keys() <= held.table_years.keys()
    if not knows_table_year and held.valuation_year is None:
        return (
            "Neither the table's year nor the valuation's is known, so the deaths are compared "
            "with the table as it stands."
        )
    span = f"{years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    text = f"The deaths of {span} are compared with the mortality of the year in which they fell."
    if not knows_table_year:
        taken = held.year_of_table(min(held.deaths.keys() - held.table_years.keys()))
        text += f" The table's year is not known, and is taken to be {taken}."
    if held.periods:
        text += " The exposure of a period of several years is shared evenly among them."
    elif len(years) == 1 or years[-1] - years[0] >= len(years):
        text += " A period of several years counts as its first."
    first_listed = max((min(calendar_years(x), default=0) for x in held.scales.values()), default=0)
    if years[0] + 1 < first_listed:
        text += f" Before {first_listed}, the scale's rates for that year are used."
    return text


def headline_in_words(headline: pd.Series) -> str:
    """Put the liability on both views, and the three parts of its change, into one sentence."""
    start, longevity, financial, escalation, end = headline
    return (
        f"The liability goes from {start:,.0f} to {end:,.0f}: longevity {longevity:+z,.0f}, "
        f"financial {financial:+z,.0f}, escalation {escalation:+z,.0f}."
    )


def accuracy(scheme: Scheme, view: View, exact: pd.Series | None) -> str:
    """Say how much error comes from grouping the members by age.

    If `exact`, from `Scheme.exact`, is given, the text quotes it, with the error of the quick
    figures. Otherwise it gives the error in the starting value of a sample of members.
    """
    if exact is None:
        error = scheme.grouping_error
        return f"Members are grouped by age. On a sample, the starting value errs by {error:.5%}."
    return f"Exact: {headline_in_words(exact)} {error_of_quick_figures(scheme, view, exact)}"


def error_of_quick_figures(scheme: Scheme, view: View, exact: pd.Series) -> str:
    """Give the largest error in any of the quick figures, as a share of the liability."""
    grouped = scheme.outcome(view).headline
    error = (grouped - exact).abs().max() / (abs(exact.start) or 1)
    return f"The quick figures err by {error:.3%} at most."


def input_in_words(file: InputFile) -> str:
    """Name a file or a sample, with the table or curve that was taken from it."""
    text = f"{file.name} (a SAMPLE)" if file.is_sample else file.name
    if file.title:
        text += f' ("{file.title}")'
    if file.settings:
        text += f" (read with {file.settings})"
    return f"{file.part} from {text}" if file.part else text


def _source(scheme: Scheme, kind: str, group: str = "") -> str:
    """The input of one kind for a group, in words. Data that was not read from files has none."""
    for file in scheme.held.inputs:
        if (file.kind, file.group) == (kind, group):
            return input_in_words(file)
    return "as it was given"


def _by_group(texts: dict[str, str]) -> str:
    """One sentence from a text for each group. A text that all of them share is given once."""
    if len(set(texts.values())) == 1:
        return f"{next(iter(texts.values()))}."
    return "; ".join(f"{group}, {text}" for group, text in texts.items()) + "."


def _mortality(scheme: Scheme) -> str:
    tables = _by_group({group: _source(scheme, "mortality", group) for group in scheme.held.tables})
    if scheme.start.level == 1:
        return tables
    return f"{tables} The force is {_percentage(scheme.start.level)} of the table's."


def _improvement(scheme: Scheme, group: str) -> str:
    held, flat = scheme.held, scheme.flat_improvement(scheme.start, group)
    since = held.year_of_table(group) if held.lag_of(group) else "the valuation"
    if group not in held.scales:
        return f"{_percentage(flat)} a year from {since}" if flat else "none"
    text = f"the scale in {_source(scheme, 'scale', group)}, from {since}"
    text += f", in place of the flat {_percentage(USUAL_IMPROVEMENT)} a year"
    return text + (f", with {_percentage(flat, '+')} a year on top of it" if flat else "")


def _interest(scheme: Scheme) -> str:
    curve, shift = scheme.held.curve, scheme.start.shift
    spots = _listed(f"{curve.discount(term) ** (-1 / term) - 1:.2%}" for term in _SPOT_TERMS)
    terms = _listed(map(str, _SPOT_TERMS))
    text = f"{_source(scheme, 'rates')}, with annual spot rates of {spots} at {terms} years."
    return text + (f" Its force is shifted by {_percentage(shift, '+')}." if shift else "")


def _rises(scheme: Scheme) -> str:
    members, further = in_force(scheme.held.members), scheme.start.escalation
    if "growth" not in members or not members.growth.any():
        text = "none, since no member has a rate of escalation."
    elif scheme.assumptions.rises == "yearly":
        text = (
            f"{_range_of(members.growth)}, once a year. The first comes a year after the pension "
            "starts, or a year from today if it is being paid."
        )
    else:
        text = f"{_range_of(members.growth)}, applied smoothly, and not in one step a year."
    if further:
        text += f" Every payment also rises smoothly by {_percentage(further)} a year from today."
    return text


def _revaluation(scheme: Scheme) -> str:
    members = in_force(scheme.held.members)
    if not scheme.membership.members["deferred"]:
        return "none, since no pension is deferred."
    if "revaluation" not in members or not members.revaluation.any():
        return "none, so a deferred pension does not grow before it starts."
    rates = members.revaluation[members.revaluation.fillna(0) != 0]
    return f"{_range_of(rates)}, until a deferred pension starts."


def _payments(scheme: Scheme) -> str:
    members = in_force(scheme.held.members)
    if "per_year" not in members or members.per_year.isna().all():
        return "continuous, since the members have no frequency of payment."
    counts = sorted(members.per_year.dropna().unique())
    names = _listed((_FREQUENCIES.get(count, f"{count:g} times a year") for count in counts), "or")
    blanks = ", and continuous where no frequency is given" if members.per_year.isna().any() else ""
    return f"{names}, in advance{blanks}."


def _range_of(rates: pd.Series) -> str:
    low, high = _percentage(rates.min()), _percentage(rates.max())
    return f"{low} a year" if low == high else f"{low} to {high} a year"


def _percentage(decimal: float, sign: str = "") -> str:
    return f"{100 * decimal:{sign}.4g}%"


def _listed(texts: Iterable[str], last_word: str = "and") -> str:
    *others, last = texts
    return f"{', '.join(others)} {last_word} {last}" if others else last
