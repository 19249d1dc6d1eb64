"""Lesson 12 (your own data): its explorer, then its exercises."""

import io
import re
from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import numpy as np

import annuitykit as ak
from annuitykit.for_course import COMPOUNDING, CURVES, KINDS, UNITS, typed_pairs

from ..display import plots
from ..display.explorer import Explorer, menu, text_box, upload
from ..display.panel import Panel
from ..marking.register import exercise
from .common import age_slider, history_in_words, show_history
from .examples import PENSION, THREE, us

# Explorers

Upload = tuple[str, bytes] | None

READ, RESULT = "what was read", "the result"
_UNSETTLED = ("as the file says", "")  # None would show as blank


class OwnData(Explorer):
    """An explorer that keeps what it read, as `mortality` and `rates`.

    Each file has a folded group of settings, with a control for each argument of its reader.
    """

    def __init__(self) -> None:
        self._read_mortality, self._read_rates = lru_cache(2)(_mortality), lru_cache(2)(_rates)
        files = {
            "deaths": upload("Upload mortality"),
            "exposures": upload("Upload exposures"),
            "yields": upload("Upload rates"),
        }
        for button in files.values():  # a new file is seen before its result is
            button.observe(lambda _: setattr(self.controls["view"], "value", READ), "value")
        self._groups = {
            "Mortality file": {
                "sex": _settle("sex", ["male", "female", "total"]),
                "kind": _settle("kind", KINDS),
                "per": _settle("per", [1, 100, 1000, 100_000, 1_000_000]),
                "select": menu("select", [("no", ""), ("True", True)]),
                **_for_any_file(""),
            },
            "Rates file": {
                "units": _settle("units", UNITS),
                "compounding": _settle("compounding", list(COMPOUNDING)),
                "curve": _settle("curve", CURVES),
                "dayfirst": _settle("dayfirst", [True, False]),
                "changes": _settle("changes", [True, False]),
                "column": text_box("column", "Euro"),
                **_for_any_file("rates_"),
            },
        }
        rows = widgets.Layout(flex_flow="row wrap")
        boxes = [widgets.HBox([*group.values()], layout=rows) for group in self._groups.values()]
        self._settings = widgets.Accordion(
            boxes,
            titles=[f"{name}: settings" for name in self._groups],
            layout=widgets.Layout(max_width="930px"),
        )
        settings = {key: x for group in self._groups.values() for key, x in group.items()}
        view = menu("Show", [READ, RESULT])
        super().__init__(
            "your own data", self._show, **files, age=age_slider(), view=view, **settings
        )
        bar, picture, message = self.widget.children
        bar.children = [child for child in bar.children if child not in settings.values()]
        self.widget.children = bar, self._settings, picture, message

    @property
    def mortality(self) -> Any:
        """The life tables now shown: yours, or else the sample."""
        files = (_content(self.values[name]) for name in ("deaths", "exposures"))
        return self._read_mortality(*files, **self._chosen("Mortality file"))

    @property
    def rates(self) -> Any:
        """The rates now shown: yours, or else the sample."""
        return self._read_rates(_content(self.values["yields"]), **self._chosen("Rates file"))

    def _chosen(self, group: str) -> dict[str, Any]:
        controls = self._groups[group].values()
        return {control.description: control.value for control in controls if control.value != ""}

    def _show(self, left: Panel, right: Panel, age: int, view: str, **values: Any) -> str:
        read = []
        for index, name in enumerate(["mortality", "rates"]):
            try:
                read.append(getattr(self, name))
            except ValueError:
                self._settings.selected_index = index
                raise
        mortality, rates = read
        samples = [
            x for x, key in [("mortality", "deaths"), ("rates", "yields")] if not values[key]
        ]
        try:
            table = ak.history(ak.life_annuity(age), mortality, rates)
            summary = history_in_words(table)
        except ValueError as error:
            if view == RESULT:
                raise
            summary = f"These give no history. {error}"
        if view == READ:
            _show_what_was_read(left, right, mortality, rates, age)
        else:
            show_history(left, right, table)
            if len(samples) == 2:  # wide enough for every age; an upload sets its own scales
                left.scale(y=(0, 30))
                right.scale(y=(-0.1, 0.8))
        using = [f"Using the sample {' and '.join(samples)} until you upload your own."]
        assumed = [f"! {note}" for each in read for note in each.assumptions]
        routine = [x for each in read for x in each.notes if x not in each.assumptions]
        lines = [summary, *(using if samples else [])]
        lines += ["Assumptions that change the result:", *assumed] if assumed else []
        return "\n".join([*lines, "Routine notes:", *routine])


def own_data() -> OwnData:
    """Upload mortality and rates, see what was understood, and get their history."""
    return OwnData()


def _show_what_was_read(left: Panel, right: Panel, mortality: Any, rates: Any, age: int) -> None:
    """The death rates of the first and last years, and the yields by year or by term."""
    tables: Any = dict(mortality) if isinstance(mortality, ak.Dated) else {"the table": mortality}
    ends = {year: tables[year] for year in (min(tables), max(tables))}
    ends = {year: table.ultimate for year, table in ends.items()}
    start = max(table.ages[0] for table in ends.values())
    stop = min(max(start + 10, 111), *(table.limit - 1 for table in ends.values()))
    ages = np.arange(start, max(stop, start + 0.5))
    forces = {year: table.force(ages) for year, table in ends.items()}
    plots.lines(
        forces,
        "Mortality as read",
        "age (years)",
        "force (per year)",
        at=ages,
        log=True,
        family="longevity",
        on=left,
    )
    left.rule("x", age)
    if isinstance(rates, ak.Dated):
        terms = [10] if isinstance(next(iter(rates.values())), ak.FlatRate) else [1, 10]
        at, across = np.array(list(rates)), "year"
        spot = {f"{n}-year": [100 * each.spot(n) for each in rates.values()] for n in terms}
    else:
        at, across = np.arange(1.0, 51), "term (years)"
        spot = {"the curve": list(100 * rates.spot(at))}
    plots.lines(
        spot,
        "Interest as read",
        across,
        "spot force (% a year)",
        at=at,
        family="financial",
        on=right,
    )


def _settle(argument: str, options: Any) -> Any:
    """A menu that starts on no choice. It bears the name that an error uses."""
    return menu(argument, [_UNSETTLED, *((str(option), option) for option in options)])


def _for_any_file(prefix: str) -> dict[str, Any]:
    controls = [
        text_box("sheet", "2021-2023"),
        text_box("where", "Location=Togo"),
        text_box("columns", "ikä=age; vuosi=year"),
        _settle("decimal", [".", ","]),
        text_box("encoding", "cp1250"),
        menu("insist", [("no", ""), ("True", True)]),
    ]
    return {prefix + control.description: control for control in controls}


def _content(files: Any) -> Upload:
    return (files[0]["name"], bytes(files[0]["content"])) if files else None


def _file(content: Upload) -> Any:
    if content is None:
        return None
    file = io.BytesIO(content[1])
    file.name = content[0]
    return file


def _arguments(settings: dict[str, Any]) -> dict[str, Any]:
    typed = settings.keys() & {"where", "columns"}
    return settings | {
        name: typed_pairs(re.split(r";(?=[^;]*=)", settings[name])) for name in typed
    }


def _mortality(deaths: Upload, exposures: Upload, **settings: Any) -> Any:
    if deaths is None:  # the settings describe the reader's file, not the sample
        return ak.read_mortality(ak.datasets.sample("mortality"))
    return ak.read_mortality(_file(deaths), _file(exposures), **_arguments(settings))


def _rates(yields: Upload, **settings: Any) -> Any:
    if yields is None:
        return ak.read_rates(ak.datasets.sample("rates"), compounding=settings.get("compounding"))
    return ak.read_rates(_file(yields), **_arguments(settings))


# Exercises. Each function computes the right answer to the exercise that registers it.


def _samples(**settings: Any) -> tuple[Any, Any]:
    mortality = ak.read_mortality(ak.datasets.sample("mortality"))
    return mortality, ak.read_rates(ak.datasets.sample("rates"), **settings)


@exercise(
    "12.1",
    'ak.datasets.sample("mortality") is the path of the file. Reading it gives a table a year.',
    "Use ak.life_expectancy on the table of 2019, at age 65.",
    mistakes={
        "That is the expected age at death. Give the years still to live.": lambda: (
            65 + ak.life_expectancy(_samples()[0][2019], 65)
        ),
        "That is for the men of the earlier lessons. The sample file holds women.": lambda: (
            ak.life_expectancy(us(2019).mortality, 65)
        ),
        "That is for the sample's last year, 2022.": lambda: ak.life_expectancy(
            _samples()[0][2022], 65
        ),
    },
)
def sample_expectancy() -> Any:
    return ak.life_expectancy(_samples()[0][2019], 65)


def _price_in_2000(compounding: str) -> float:
    mortality, rates = _samples(compounding=compounding)
    return ak.value(PENSION, ak.Basis(mortality[2000], rates[2000]))


@exercise(
    "12.2",
    "The notes say what the reader assumed. Which argument overrules that?",
    "Pass compounding='semiannual' to read_rates, and value on the year 2000.",
    mistakes={
        "That is with annual compounding, which the reader assumes unless you tell it.": lambda: (
            _price_in_2000("annual")
        ),
        "You took the quoted yield for a force of interest. It is compounded twice a year.": (
            lambda: _price_in_2000("continuous")
        ),
    },
)
def stated_compounding() -> Any:
    return _price_in_2000("semiannual")


def _unlabelled(per: float = 1000, interest: ak.Interest = THREE) -> float:
    table = ak.LifeTable([65, 75, 85], np.array([18, 48, 150]) / per)
    return ak.value(PENSION, ak.Basis(table, interest))


@exercise(
    "12.3",
    "The reader needs to be told two things: what the figures are, and their unit.",
    "Pass kind='mx' and per=1000. With no years in the file, you get one table.",
    mistakes={
        "You read the rates as per 100. They are per 1,000.": lambda: _unlabelled(per=100),
        "You took 3% as an effective rate. It is a force: FlatRate(force=0.03).": lambda: (
            _unlabelled(interest=ak.FlatRate(force=np.log(1.03)))
        ),
    },
)
def unlabelled_table() -> Any:
    return _unlabelled()


def _book() -> ak.Contract:
    return ak.book(ak.read_policies(ak.datasets.sample("policies")))


def _split(sex: str = "male") -> list[float]:
    change = ak.decompose(_book(), us(2019, sex=sex), us(2020, sex=sex), money=True)
    return [change.longevity, change.financial]


def _one_at_a_time() -> list[float]:
    old, new = us(2019), us(2020)
    moved = ak.Basis(new.mortality, old.interest), ak.Basis(old.mortality, new.interest)
    return [ak.value(_book(), basis) - ak.value(_book(), old) for basis in moved]


@exercise(
    "12.4",
    "ak.book makes the policies one contract. Then it is a change between two bases: lesson 04.",
    "Use ak.decompose with money=True, and give its longevity and financial parts.",
    mistakes={
        "You moved each force alone, so your parts do not add up to the change.": _one_at_a_time,
        "Those are on women's tables, like the sample's. The question has men.": lambda: _split(
            "female"
        ),
        "Those are in millions. Give the amounts in full.": lambda: np.divide(_split(), 1e6),
    },
)
def book_in_2020() -> Any:
    return _split()
