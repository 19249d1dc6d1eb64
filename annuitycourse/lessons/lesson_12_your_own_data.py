"""Lesson 12 (your own data): its explorer, then its exercises."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

import annuitykit as ak
from annuitykit.for_course import COMPOUNDING, CURVES, EXPOSURE_KEYS, KINDS, UNITS, typed_pairs

from ..display import plots
from ..display.explorer import Explorer, menu, text_box
from ..display.panel import Panel
from ..display.uploads import ChosenFile, FilePanel, LastReading, files_box, in_menu_words
from ..marking.register import exercise
from .common import age_slider, history_in_words, show_history
from .examples import PENSION, THREE, us

# The explorer

READ, RESULT = "what was read", "the result"  # the two views


class OwnData(Explorer):
    """An explorer that keeps what it read, as `mortality` and `rates`.

    Attributes
    ----------
    panels : the `FilePanel` of each file, under the names "deaths", "exposures" and "yields".
    """

    def __init__(self) -> None:
        self._mortality_reading, self._rates_reading = LastReading(), LastReading()
        shared: dict[str, Any] = {"on_change": self._update, "keeps_file": True}
        self.panels = {
            "deaths": FilePanel("Mortality", ak.read_mortality, **shared),
            "exposures": FilePanel(
                "Exposures",
                ak.read_counts,
                roles=[*EXPOSURE_KEYS.values(), "exposure"],
                arguments=["columns", "where"],  # the other arguments are those of the deaths
                **shared,
            ),
            "yields": FilePanel("Rates", ak.read_rates, sample_arguments=["compounding"], **shared),
        }
        for panel in self.panels.values():  # after an upload, show what was read before its result
            panel.button.observe(lambda _: setattr(self.controls["view"], "value", READ), "value")
        self._typed = _controls_for_programs()
        super().__init__(
            "your own data",
            self._show,
            **{name: panel.button for name, panel in self.panels.items()},
            age=age_slider(),
            view=menu("Show", [READ, RESULT]),
            **self._typed["deaths"],
            **self._typed["yields"],
        )
        self._surround([files_box([*self.panels.values()])])

    @property
    def mortality(self) -> Any:
        """The life tables now shown: yours, or else the sample."""
        return self._read(self._mortality_reading, _read_mortality, "deaths", "exposures")

    @property
    def rates(self) -> Any:
        """The rates now shown: yours, or else the sample."""
        return self._read(self._rates_reading, _read_rates, "yields")

    def reset(self) -> None:
        """Go back to the samples, with every control and menu where it started."""
        for panel in self.panels.values():
            panel.remove()
        super().reset()

    def _read(self, reading: LastReading, reader: Callable[..., Any], *names: str) -> Any:
        """What `reader` makes of the files of the named panels. A refusal opens one of those."""
        panels = [self.panels[name] for name in names]
        panels[0].preset(_typed_arguments(self._typed[names[0]]))
        files = [panel.file for panel in panels]

        def read() -> Any:
            try:
                result = reader(*files)
            except ValueError as refusal:
                refused = names[-1] if getattr(refusal, "is_second_file", False) else names[0]
                vars(refusal)["file"] = refused
                for name in names:
                    self.panels[name].show_outcome(refusal if name == refused else None)
                raise
            for panel in panels:
                panel.show_outcome(None)
            return result

        return reading.get([(file.name, file.content, file.arguments) for file in files], read)

    def _read_both(self) -> tuple[Any, Any]:
        """The mortality and the rates. Each is tried, so that each panel has its own answer."""
        try:
            rates = self.rates
        finally:
            mortality = self.mortality
        return mortality, rates

    def _controls_in_bar(self) -> list[Any]:
        return [self.controls["age"], self.controls["view"]]

    def _error_in_words(self, error: Exception) -> str:
        panel = self.panels.get(getattr(error, "file", ""))
        return panel.refusal_notice() if panel else super()._error_in_words(error)

    def _show(self, left: Panel, right: Panel, age: int, view: str, **_: Any) -> str:
        """Draw the chosen view, and return the caption."""
        mortality, rates = self._read_both()
        uploads = {"mortality": self.panels["deaths"], "rates": self.panels["yields"]}
        samples_in_use = [name for name, panel in uploads.items() if not panel.file.name]
        try:
            table = ak.history(ak.life_annuity(age), mortality, rates)
            summary = history_in_words(table)
        except ValueError as error:
            if view == RESULT:
                raise
            summary = f"These give no history. {error}"
        if view == READ:
            _draw_mortality_as_read(left, mortality, age)
            _draw_rates_as_read(right, rates)
        else:
            show_history(left, right, table)
            if len(samples_in_use) == 2:  # wide enough for every age; an upload sets its own scales
                left.scale(y=(0, 30))
                right.scale(y=(-0.1, 0.8))
        lines = [summary]
        if samples_in_use:
            lines.append(
                f"Using the sample {' and '.join(samples_in_use)} until you upload your own."
            )
        return "\n".join([*lines, *map(in_menu_words, _readers_notes(mortality, rates))])


def own_data() -> OwnData:
    """Explore your own files of mortality and interest: how they were read, and their history.

    At first the pictures show the force of mortality and the spot rates, as they were read. The
    other view shows an annuity's price in each year, and the change in it with its longevity and
    financial parts. The caption lists what the readers assumed. Until you upload a file, a sample
    stands in for it. Each file has a preview, with menus that say how to read it.

    The controls, by the names that `set` takes. The readers' arguments are for programs: they set
    the menus, and hold for every file that is uploaded.

    - `deaths`, `exposures` and `yields` are the upload buttons for mortality, exposures and rates.
    - `age` is the annuitant's age, in years.
    - `view` is "what was read" or "the result".
    - `sex`, `kind`, `per`, `select`, `sheet`, `where`, `columns`, `decimal`, `encoding` and
      `insist` are arguments of `read_mortality`.
    - `units`, `compounding`, `curve`, `dayfirst`, `changes` and `column` are arguments of
      `read_rates`. So are `rates_sheet`, `rates_where`, `rates_columns`, `rates_decimal`,
      `rates_encoding` and `rates_insist`, without their prefix.

    Returns
    -------
    A new `Explorer`, which shows itself in Jupyter. Its attributes `mortality` and `rates` hold
    what it read.
    """
    return OwnData()


def _readers_notes(*results: Any) -> list[str]:
    """The caption's lines on how the files were read: assumptions first, and then the rest."""
    assumptions = [f"! {note}" for result in results for note in result.assumptions]
    routine = [
        note for result in results for note in result.notes if note not in result.assumptions
    ]
    lines = ["Assumptions that change the result:", *assumptions] if assumptions else []
    return [*lines, "Routine notes:", *routine]


def _draw_mortality_as_read(panel: Panel, mortality: Any, age: int) -> None:
    """Draw the force of mortality of the first and last years, or of the only table."""
    tables: Any = dict(mortality) if isinstance(mortality, ak.Dated) else {"the table": mortality}
    shown = {year: tables[year].ultimate for year in (min(tables), max(tables))}
    # Draw the ages that both tables cover: up to 110 where they can, and at least one.
    start = max(table.ages[0] for table in shown.values())
    stop = min(max(start + 10, 111), *(table.limit - 1 for table in shown.values()))
    ages = np.arange(start, max(stop, start + 0.5))
    forces = {year: table.force(ages) for year, table in shown.items()}
    plots.lines(
        forces,
        "Mortality as read",
        "age (years)",
        "force (per year)",
        at=ages,
        log=True,
        family="longevity",
        on=panel,
    )
    panel.rule("x", age)


def _draw_rates_as_read(panel: Panel, rates: Any) -> None:
    """Draw spot rates: against the year for a series, and against the term for a single curve."""
    if isinstance(rates, ak.Dated):
        is_flat = isinstance(next(iter(rates.values())), ak.FlatRate)
        terms = [10] if is_flat else [1, 10]
        x, x_label = np.array(list(rates)), "year"
        spot = {f"{n}-year": [100 * curve.spot(n) for curve in rates.values()] for n in terms}
    else:
        x, x_label = np.arange(1.0, 51), "term (years)"
        spot = {"the curve": list(100 * rates.spot(x))}
    plots.lines(
        spot,
        "Interest as read",
        x_label,
        "spot force (% a year)",
        at=x,
        family="financial",
        on=panel,
    )


def _read_mortality(deaths: ChosenFile, exposures: ChosenFile) -> Any:
    """Read the uploaded mortality, or the sample if there is none."""
    if deaths.name is None and exposures.name is None:
        return ak.read_mortality(ak.datasets.sample("mortality"))  # no choice acts on the sample
    if deaths.name is None:
        raise _refusal_of_exposures(
            f"{exposures.name} is loaded as the exposures, but there are no deaths to go with it. "
            "Upload the deaths as the mortality, or remove the exposures. A file that holds both "
            "is uploaded as the mortality alone."
        )
    arguments = _arguments_for_pair(deaths.arguments, exposures.arguments)
    return ak.read_mortality(deaths.source(), exposures.source(), **arguments)


def _arguments_for_pair(of_deaths: dict[str, Any], of_exposures: dict[str, Any]) -> dict[str, Any]:
    """One set of arguments for `read_mortality`, from the choices for each of its two files."""
    arguments = dict(of_deaths)
    for name in of_exposures.keys() & {"columns", "where"}:
        arguments[name] = arguments.get(name, {}) | of_exposures[name]
    sheet = of_exposures.get("sheet")
    if "cells" in of_exposures:
        role_in_pair = {role: name for name, role in EXPOSURE_KEYS.items()}
        arguments["cells"] = arguments.get("cells", {}) | {
            role_in_pair.get(role, role): f"{sheet}!{area}" if sheet else area
            for role, area in of_exposures["cells"].items()
        }
    elif sheet and arguments.get("sheet") != sheet:
        raise _refusal_of_exposures(
            f"The exposures can be read from a sheet of their own, {sheet!r}, only if you point at "
            "their cells. Do that, or choose a sheet of the same name for the deaths."
        )
    return arguments


def _refusal_of_exposures(reason: str) -> ValueError:
    refusal = ak.DataError(reason)
    refusal.is_second_file = True
    return refusal


def _read_rates(yields: ChosenFile) -> Any:
    """Read the uploaded rates, or the sample, on which only the choice of `compounding` acts."""
    if yields.name is None:
        compounding = yields.arguments.get("compounding")
        return ak.read_rates(ak.datasets.sample("rates"), compounding=compounding)
    return ak.read_rates(yields.source(), **yields.arguments)


def _controls_for_programs() -> dict[str, dict[str, Any]]:
    """The controls through which `set` gives the readers' arguments, for each of two panels.

    They are not on the page. The description of each is its argument, and "" stands for none.
    """

    def controls(prefix: str, **options: Any) -> dict[str, Any]:
        own = {name: menu(name, ["", *values]) for name, values in options.items()}
        shared = [text_box(name, "") for name in ("sheet", "where", "columns", "encoding")]
        shared += [menu("decimal", ["", ".", ","]), menu("insist", ["", True])]
        return own | {prefix + control.description: control for control in shared}

    sexes, units_of_rates = ["male", "female", "total"], [1, 100, 1000, 100_000, 1_000_000]
    either = [True, False]
    of_rates = controls(
        "rates_",
        units=UNITS,
        compounding=COMPOUNDING,
        curve=CURVES,
        dayfirst=either,
        changes=either,
    )
    return {
        "deaths": controls("", sex=sexes, kind=KINDS, per=units_of_rates, select=[True]),
        "yields": {"column": text_box("column", ""), **of_rates},
    }


def _typed_arguments(controls: dict[str, Any]) -> dict[str, Any]:
    """What those controls hold, with the text of `where` and `columns`, "a=1; b=2", made a dict."""
    arguments = {x.description: x.value for x in controls.values() if x.value != ""}
    for name in arguments.keys() & {"where", "columns"}:
        # A semicolon separates two pairs only if an equals sign follows it before the next one.
        arguments[name] = typed_pairs(re.split(r";(?=[^;]*=)", arguments[name]))
    return arguments


# The exercises


def _read_samples(**settings: Any) -> tuple[Any, Any]:
    """The sample's life tables and its rates, by year. The settings go to `ak.read_rates`."""
    mortality = ak.read_mortality(ak.datasets.sample("mortality"))
    return mortality, ak.read_rates(ak.datasets.sample("rates"), **settings)


@exercise(
    "12.1",
    'ak.datasets.sample("mortality") is the path of the file. Reading it gives a table a year.',
    "Use ak.life_expectancy on the table of 2019, at age 65.",
    mistakes={
        "That is the expected age at death. Give the years still to live.": lambda: (
            65 + ak.life_expectancy(_read_samples()[0][2019], 65)
        ),
        "That is for the men of the earlier lessons. The sample file holds women.": lambda: (
            ak.life_expectancy(us(2019).mortality, 65)
        ),
        "That is for the sample's last year, 2022.": (
            lambda: ak.life_expectancy(_read_samples()[0][2022], 65)
        ),
    },
)
def sample_life_expectancy() -> Any:
    return ak.life_expectancy(_read_samples()[0][2019], 65)


def _price_in_2000(compounding: str) -> float:
    """The pension's price on the sample's table and yield of 2000, with this compounding."""
    mortality, rates = _read_samples(compounding=compounding)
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
def price_with_stated_compounding() -> Any:
    return _price_in_2000("semiannual")


def _price_on_unlabelled_table(per: float = 1000, interest: ak.Interest = THREE) -> float:
    """The pension's price on the unlabelled rates, read as deaths in every `per` years lived."""
    table = ak.LifeTable([65, 75, 85], np.array([18, 48, 150]) / per)
    return ak.value(PENSION, ak.Basis(table, interest))


@exercise(
    "12.3",
    "The reader needs to be told two things: what the figures are, and their unit.",
    "Pass kind='mx' and per=1000. With no years in the file, you get one table.",
    mistakes={
        "You read the rates as per 100. They are per 1,000.": (
            lambda: _price_on_unlabelled_table(per=100)
        ),
        "You took 3% as an effective rate. It is a force: FlatRate(force=0.03).": lambda: (
            _price_on_unlabelled_table(interest=ak.FlatRate(force=np.log(1.03)))
        ),
    },
)
def price_on_unlabelled_table() -> Any:
    return _price_on_unlabelled_table()


def _sample_book() -> ak.Contract:
    """The sample file of policies, as one contract."""
    return ak.book(ak.read_policies(ak.datasets.sample("policies")))


def _parts_of_book(sex: str = "male") -> list[float]:
    """The longevity and financial parts, in money, of the book's change from 2019 to 2020."""
    change = ak.decompose(_sample_book(), us(2019, sex=sex), us(2020, sex=sex), money=True)
    return [change.longevity, change.financial]


def _each_force_alone() -> list[float]:
    """The change in the book if mortality alone moves, and if interest alone does."""
    old, new = us(2019), us(2020)
    moved = ak.Basis(new.mortality, old.interest), ak.Basis(old.mortality, new.interest)
    return [ak.value(_sample_book(), basis) - ak.value(_sample_book(), old) for basis in moved]


@exercise(
    "12.4",
    "ak.book makes the policies one contract. Then it is a change between two bases: lesson 04.",
    "Use ak.decompose with money=True, and give its longevity and financial parts.",
    mistakes={
        "You moved each force alone, so your parts do not add up to the change.": _each_force_alone,
        "Those are on women's tables, like the sample's. The question has men.": lambda: (
            _parts_of_book("female")
        ),
        "Those are in millions. Give the amounts in full.": (
            lambda: np.divide(_parts_of_book(), 1e6)
        ),
    },
)
def parts_of_book_in_2020() -> Any:
    return _parts_of_book()
