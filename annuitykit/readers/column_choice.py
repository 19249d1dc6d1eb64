"""Choosing one sex and one measure, where a mortality table offers several.

`headers` describes the columns, and `records` reads those that are chosen here.
"""

from ..inputs.notes import Assumption
from .cells import SEXES, as_sex, words
from .headers import Column, measure_in_title
from .sheet import Sheet

_SEX_WORDS_IN_TITLES = ("male", "males", "men", "female", "females", "women")


def choose_sex(
    sheet: Sheet, keys: dict[str, int], columns: list[Column], requested: str | None
) -> tuple[list[Column], str | None]:
    """Keep one sex: the one requested; or else the only one in the sheet; or else males.

    The rows of other sexes are dropped from the sheet. Returns the columns that remain, and the
    sex, which is None if the sheet names none.
    """
    row_sexes = _sex_of_each_row(sheet, keys["sex"]) if "sex" in keys else []
    column_sexes = {column.sex for column in columns if column.sex}
    available = set(row_sexes) or column_sexes or _sex_of_whole_sheet(sheet)
    if not available:
        if requested:
            sheet.notes.append(
                Assumption(f"{sheet.name} does not name a sex, so all of it was used.")
            )
        return columns, None

    if requested:
        sex = as_sex(requested)
    elif len(available) == 1:
        (sex,) = available
    else:
        sex = "male"
    if sex not in available:
        raise sheet.error(
            sheet.header_row,
            f"there are no figures for sex={sex!r}. Pass one of {sorted(available)}.",
        )

    legend = ""
    if row_sexes:
        _, first_row = sheet.rows[0]
        if str(first_row[keys["sex"]])[0].isdigit():
            legend = " (codes: 1 male, 2 female, 3 both)"
        sheet.rows = [
            row for row, row_sex in zip(sheet.rows, row_sexes, strict=True) if row_sex == sex
        ]
    note = f"{sheet.name}: sex is {sex}{legend}."
    was_default = len(available) > 1 and not requested
    sheet.notes.append(Assumption(note) if was_default else note)
    return [column for column in columns if column.sex in (None, sex)], sex


def _sex_of_each_row(sheet: Sheet, column: int) -> list[str]:
    """Read a column of sexes. Beside H, for hombres or homens, M is for mujeres or mulheres."""
    sexes = sheet.parse_column(column, as_sex, "a sex (male, female, total; or 1, 2, 3)")
    letters = [str(cells[column]).upper() for _, cells in sheet.rows]
    if not {"H", "M"} <= set(letters):
        return sexes
    return ["female" if letter == "M" else sex for letter, sex in zip(letters, sexes, strict=True)]


def _sex_of_whole_sheet(sheet: Sheet) -> set[str]:
    """Return a set of the one sex that the publisher or the title states, or an empty set."""
    if sheet.conventions.get("sex"):
        return {sheet.conventions["sex"]}
    in_title = {SEXES[word] for word in words(sheet.title) if word in _SEX_WORDS_IN_TITLES}
    return in_title if len(in_title) == 1 else set()


def choose_measure(sheet: Sheet, columns: list[Column], kind: str | None) -> list[Column]:
    """Keep the columns of the measure `kind`, or if that is None, of the most informative one.

    The columns of the measure itself come first in the result. After them come those of its
    companion, if the sheet has it: exposure goes with deaths, and ex with qx or lx.
    """
    if not _measures(columns) & {"mx", "qx", "lx"}:
        columns = [_as_count(sheet, column) for column in columns]
    available = _measures(columns)
    if available <= {None, "rate", "exposure"} and available != {"exposure"}:
        measure = _measure_of_unlabelled(sheet, available, kind)
        columns = [
            column if column.measure == "exposure" else column._replace(measure=measure)
            for column in columns
        ]
        available = _measures(columns)

    for choice in _order_of_preference(available, kind):
        if available >= set(choice) and kind in (None, choice[0]):
            return [column for name in choice for column in columns if column.measure == name]
    raise sheet.error(
        sheet.header_row,
        f"the columns hold {sorted(filter(None, available))}, "
        f"but {kind or 'a death rate'} is needed. Check the file, kind= or columns=.",
    )


def _measures(columns: list[Column]) -> set[str | None]:
    return {column.measure for column in columns}


def _as_count(sheet: Sheet, column: Column) -> Column:
    """Outside a life table, read Dx as deaths and Ex as exposure, unless the label says "life"."""
    counts = {"dx": "deaths", "ex": "exposure"}
    if column.measure in counts and "life" not in words(sheet.header[column.position]):
        return column._replace(measure=counts[column.measure])
    return column


def _measure_of_unlabelled(sheet: Sheet, available: set[str | None], kind: str | None) -> str:
    """Decide what the figures are when their labels do not say, or say only "rate".

    They are `kind`, if that is given; or deaths, if they have no measure and stand beside
    exposures; or else what the title says.
    """
    in_title = measure_in_title(sheet.title)
    if kind in ("deaths", "exposure") and in_title not in (None, kind):
        raise sheet.error(
            1,
            f"the title says that these are {in_title}, but {kind} are needed. "
            "Check the order of the files.",
        )
    if kind:
        return kind
    if available == {None, "exposure"}:
        return "deaths"
    if in_title is None:
        raise sheet.error(
            sheet.header_row,
            "the labels do not say what the figures are. Pass kind='mx' (central death rates), "
            "'qx' (probabilities), 'lx' (survivors) or 'deaths'.",
        )
    return in_title


def _order_of_preference(available: set[str | None], kind: str | None) -> list[list[str]]:
    """List the sets of measures that can be read, best first: counts, then mx, qx and lx.

    In a life table, which has lx, the "deaths" are the table's own and not observed. So there the
    counts come after the rest.
    """
    if kind == "exposure":
        return [["exposure"]]
    counts = [["deaths", "exposure"]]
    life_table_measures = [["mx"], ["qx", "ex"], ["qx"], ["lx", "ex"], ["lx"]]
    one_count_alone = [["deaths"], ["exposure"]]
    if "lx" in available:
        return life_table_measures + counts + one_count_alone
    return counts + life_table_measures + one_count_alone
