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

# The explorer

Upload = tuple[str, bytes] | None  # a file's name and content, if one has been uploaded

READ, RESULT = "what was read", "the result"  # the two views
_NO_CHOICE = ("as the file says", "")  # a menu's (text, value); None would show as blank


class OwnData(Explorer):
    """An explorer that keeps what it read, as `mortality` and `rates`.

    Each file has a folded group of settings, with a control for each argument of its reader.
    """

    def __init__(self) -> None:
        # These caches spare a new reading of the files each time that the age moves.
        self._read_mortality = lru_cache(2)(_mortality_from_upload)
        self._read_rates = lru_cache(2)(_rates_from_upload)
        files = {
            "deaths": upload("Upload mortality"),
            "exposures": upload("Upload exposures"),
            "yields": upload("Upload rates"),
        }
        for button in files.values():  # after an upload, show what was read before its result
            button.observe(lambda _: setattr(self.controls["view"], "value", READ), "value")
        self._groups = {
            "Mortality file": {
                "sex": _argument_menu("sex", ["male", "female", "total"]),
                "kind": _argument_menu("kind", KINDS),
                "per": _argument_menu("per", [1, 100, 1000, 100_000, 1_000_000]),
                "select": menu("select", [("no", ""), ("True", True)]),
                **_shared_settings(""),
            },
            "Rates file": {
                "units": _argument_menu("units", UNITS),
                "compounding": _argument_menu("compounding", list(COMPOUNDING)),
                "curve": _argument_menu("curve", CURVES),
                "dayfirst": _argument_menu("dayfirst", [True, False]),
                "changes": _argument_menu("changes", [True, False]),
                "column": text_box("column", "Euro"),
                **_shared_settings("rates_"),
            },
        }
        rows = widgets.Layout(flex_flow="row wrap")
        boxes = [widgets.HBox([*group.values()], layout=rows) for group in self._groups.values()]
        self._settings = widgets.Accordion(
            boxes,
            titles=[f"{name}: settings" for name in self._groups],
            layout=widgets.Layout(max_width="930px"),
        )
        settings = {
            name: control for group in self._groups.values() for name, control in group.items()
        }
        view = menu("Show", [READ, RESULT])
        super().__init__(
            "your own data", self._show, **files, age=age_slider(), view=view, **settings
        )
        # The settings belong in their folded groups, so take them out of the main bar.
        bar, picture, message = self.widget.children
        bar.children = [child for child in bar.children if child not in settings.values()]
        self.widget.children = bar, self._settings, picture, message

    @property
    def mortality(self) -> Any:
        """The life tables now shown: yours, or else the sample."""
        files = (_name_and_content(self.values[name]) for name in ("deaths", "exposures"))
        return self._read_mortality(*files, **self._chosen_settings("Mortality file"))

    @property
    def rates(self) -> Any:
        """The rates now shown: yours, or else the sample."""
        return self._read_rates(
            _name_and_content(self.values["yields"]), **self._chosen_settings("Rates file")
        )

    def _chosen_settings(self, group: str) -> dict[str, Any]:
        """The settings chosen in a group, by the name of the reader's argument."""
        controls = self._groups[group].values()
        return {control.description: control.value for control in controls if control.value != ""}

    def _read_both(self) -> list[Any]:
        """The mortality and the rates. If a file cannot be read, its settings are unfolded."""
        results = []
        for index, name in enumerate(["mortality", "rates"]):
            try:
                results.append(getattr(self, name))
            except ValueError:
                self._settings.selected_index = index
                raise
        return results

    def _show(self, left: Panel, right: Panel, age: int, view: str, **values: Any) -> str:
        """Draw the chosen view, and return the caption."""
        mortality, rates = self._read_both()
        uploads = {"mortality": values["deaths"], "rates": values["yields"]}
        samples_in_use = [name for name, files in uploads.items() if not files]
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
        return "\n".join([*lines, *_readers_notes(mortality, rates)])


def own_data() -> OwnData:
    """Explore your own files of mortality and interest: how they were read, and their history.

    At first the pictures show the force of mortality and the spot rates, as they were read. The
    other view shows an annuity's price in each year, and the change in it with its longevity and
    financial parts. The caption lists what the readers assumed. Until you upload a file, a sample
    stands in for it.

    The controls, by the names that `set` takes:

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


def _argument_menu(argument: str, options: Any) -> Any:
    """A menu for a reader's argument, labelled with the name that errors use. It starts unset."""
    return menu(argument, [_NO_CHOICE, *((str(option), option) for option in options)])


def _shared_settings(prefix: str) -> dict[str, Any]:
    """The controls for the arguments that both readers have. `prefix` goes before their names."""
    controls = [
        text_box("sheet", "2021-2023"),
        text_box("where", "Location=Togo"),
        text_box("columns", "ikä=age; vuosi=year"),
        _argument_menu("decimal", [".", ","]),
        text_box("encoding", "cp1250"),
        menu("insist", [("no", ""), ("True", True)]),
    ]
    return {prefix + control.description: control for control in controls}


def _name_and_content(files: Any) -> Upload:
    """The file in an upload button's value, in a form that can be a key in a cache."""
    return (files[0]["name"], bytes(files[0]["content"])) if files else None


def _as_file(uploaded: Upload) -> Any:
    """An upload as an open file in memory, with its name; or None if there is no upload."""
    if uploaded is None:
        return None
    name, content = uploaded
    file = io.BytesIO(content)
    file.name = name
    return file


def _reader_arguments(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings, with the text of `where` and `columns`, such as "a=1; b=2", made a dict."""
    arguments = dict(settings)
    for name in settings.keys() & {"where", "columns"}:
        # A semicolon separates two pairs only if an equals sign follows it before the next one.
        arguments[name] = typed_pairs(re.split(r";(?=[^;]*=)", settings[name]))
    return arguments


def _mortality_from_upload(deaths: Upload, exposures: Upload, **settings: Any) -> Any:
    """Read the uploaded mortality, or the sample if there is none."""
    if deaths is None:  # the settings describe the user's file, not the sample
        return ak.read_mortality(ak.datasets.sample("mortality"))
    return ak.read_mortality(_as_file(deaths), _as_file(exposures), **_reader_arguments(settings))


def _rates_from_upload(yields: Upload, **settings: Any) -> Any:
    """Read the uploaded rates, or the sample, on which only the setting `compounding` acts."""
    if yields is None:
        return ak.read_rates(ak.datasets.sample("rates"), compounding=settings.get("compounding"))
    return ak.read_rates(_as_file(yields), **_reader_arguments(settings))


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
