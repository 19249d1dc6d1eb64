"""Finding the life tables in a Society of Actuaries file, and offering them as sheets.

The Society also publishes lapse rates, improvement scales and much else in the same format, so each
table is judged by its description and its axes. `soa_figures` turns a life table into an ordinary
sheet, which is then read as any other file's would be.
"""

import re
from functools import partial
from itertools import pairwise

from .sheet import DataError, NoHeader, Sheet, SheetLoaders
from .soa_figures import life_table_sheet
from .soa_select import join_select_rates
from .soa_tables import SoaTable
from .xtbml import SoaFile

_MORTALITY_CONTENT = re.compile(r"^$|mortality|\bcso\b|group life|life table", re.I)
_NOT_MORTALITY = re.compile(
    r"\b(scales?|factors|remarriage|incidence|accident(al)?|lapses?|plus waiver)\b", re.I
)
# The end of a name, such as "projected with Scale AA", that does not say what the table holds.
_QUALIFYING_CLAUSE = re.compile(r"\b(with|without|using|projected|including|excluding)\b.*", re.I)
# A sheet's title, and the words that suggest it. A blend of the sexes has no title.
_SEX_PATTERNS = {
    "Males": r"\b(males?|men|hommes?|hombres|männer|männlich|mannen|maschi|masculino)\b",
    "Females": r"\b(females?|women|femmes?|mujeres|frauen|weiblich|vrouwen|femmine|femenino)\b",
    "": r"blend|unisex|\bsexes\b|% ?(fe)?male",
}
_HOLDS_SELECT_RATES = (
    "holds select rates, which are read only with the ultimate rates that follow them. "
    "For a file that has both, leave out sheet= and pass select=True."
)


def soa_sheets(name: str, soa_file: SoaFile) -> SheetLoaders:
    """Return a loader for each table, under a title such as "2: Retirees".

    The loader of a table that is not a life table raises an error that says why.
    """
    heading, content_type, tables = soa_file
    if not _MORTALITY_CONTENT.search(content_type) or _NOT_MORTALITY.search(content_type):
        raise DataError(f"{name} {_not_death_rates(content_type)}")
    if not tables:
        raise DataError(f"{name} holds no table. Download it again.")

    life_tables = {}  # by the table's number in the file, from 1
    refusals = {}
    select_tables = []
    for number, table in enumerate(tables, 1):
        is_last_of_several = number > 1 and number == len(tables)
        reason = _reason_to_refuse(heading, table, is_last_of_several)
        if reason:
            refusals[number] = reason
        else:
            life_tables[number] = table
        if reason == _HOLDS_SELECT_RATES:
            select_tables.append(table)
    if not life_tables:
        raise DataError(f"{name} {refusals[1]}")

    loaders = _life_table_loaders(name, soa_file, life_tables, select_tables)
    for number, reason in refusals.items():
        message = f"{name}, table {number}, {reason}"
        loaders[f"{number}: not a life table"] = partial(_refuse, message)
    return loaders


def _life_table_loaders(
    name: str, soa_file: SoaFile, life_tables: dict[int, SoaTable], select_tables: list[SoaTable]
) -> SheetLoaders:
    """Return a loader for each life table, or one for them all if they cover successive ages."""
    heading, content_type, tables = soa_file
    are_joined = len(life_tables) > 1 and all(
        _continues(earlier, later) for earlier, later in pairwise(life_tables.values())
    )
    if are_joined:  # they take the number of the last, so that its sheet= still gives its rates
        parts_by_number = {max(life_tables): list(life_tables.values())}
    else:
        parts_by_number = {number: [table] for number, table in life_tables.items()}
    is_only_sheet = len(parts_by_number) == 1
    is_select_and_ultimate = is_only_sheet and bool(select_tables)

    loaders: SheetLoaders = {}
    for number, parts in parts_by_number.items():
        own_description = "" if are_joined else parts[0].description
        label = own_description or heading or "no description"
        notes = [f"{name}: {(heading or label).rstrip('.')}."]
        if are_joined:
            notes.append(f"Joined the file's {len(parts)} parts, which cover successive ages.")
        elif is_select_and_ultimate:
            select_label = select_tables[0].description.rstrip(".") or "no description"
            notes.append(
                f"Used table {number} of {len(tables)}, the ultimate rates, "
                f"and not the select rates ({select_label}). Pass select=True for both."
            )
        elif len(tables) > 1:
            notes.append(f"Used table {number} of {len(tables)}: {label.rstrip('.')}.")

        # Where there are several sheets, the heading may name both sexes and each label only one.
        sex = "" if is_only_sheet else _sex_named_in(label)
        if not sex:
            descriptions = " ".join(table.description for table in [*parts, *select_tables])
            sex = _sex_named_in(f"{heading} {descriptions}")
        empty_sheet = Sheet(name, [], title=sex, notes=notes, conventions={"states its ages": True})
        if is_select_and_ultimate:
            empty_sheet.add_select_rates = partial(
                join_select_rates, Sheet(name, []), select_tables
            )
        loaders[f"{number}: {label}"] = partial(
            life_table_sheet, empty_sheet, f"{content_type} {heading}", parts, select_tables
        )
    return loaders


def _refuse(message: str) -> Sheet:
    """Stand in as the loader of a table that cannot be read."""
    raise NoHeader(message)


def _not_death_rates(contents: str) -> str:
    """Word the refusal of a file or a table that is described as `contents`."""
    reason = f"holds {contents!r}, not death rates from all causes. Choose a mortality table."
    if "scale" in contents.lower():
        reason += " For a scale of improvement, use read_improvement."
    return reason


def _reason_to_refuse(heading: str, table: SoaTable, is_last_of_several: bool) -> str:
    """Say why a table cannot be read as a life table, or return "" if it can.

    The file's content type is not enough, since it often says "mortality" of related tables too.
    """
    for text in (heading, table.description):
        if _NOT_MORTALITY.search(_QUALIFYING_CLAUSE.sub("", text)):
            return _not_death_rates(text)
    if not any(re.search(r"\bage", axis) for axis in table.axes) or len(table.axes) > 2:
        return f"runs by {table.axes}, not by age, or age and year. Choose a table by age."
    wording = f"{heading} {table.description}".lower()
    if table.by_year and re.search(r"generation table|cohort|year of birth|birth year", wording):
        return (
            "runs by year of birth, not by calendar year. Copy one generation to a CSV file, with "
            "the columns 'age' and 'lx' if the figures are survivors, or 'age' and 'qx' if not."
        )
    if not table.by_year and _is_select(table, is_last_of_several):
        return _HOLDS_SELECT_RATES
    if re.search(r"\b(monthly|quarterly|weekly)\b", wording):
        return "holds rates for a month or another part of a year. Choose a table of yearly rates."
    if table.is_scaled:
        return (
            f"has a scaling factor of {table.scaling}, not 0, so its unit is in doubt. Check the "
            "published table, and copy the rates per 1 to a CSV file with 'age' and 'qx'."
        )
    return ""


def _is_select(table: SoaTable, is_last_of_several: bool) -> bool:
    """Say whether a table holds select rates, which depend on the duration since entry.

    An ultimate table may have an axis of durations too, with the one value at which selection ends.
    Such a table is ultimate if it comes last, or if its description says so.
    """
    description_words = set(re.findall(r"\w+", table.description.lower()))
    says_select = "select" in description_words
    says_ultimate = "ultimate" in description_words
    durations = {cell.second_key for cell in table.cells}
    if (says_select and not says_ultimate) or len(durations) > 1:
        return True
    if len(table.axes) == 1:
        return False
    if "age" not in table.axes[0]:
        return True
    is_ultimate = is_last_of_several or (says_ultimate and not says_select)
    return not is_ultimate


def _continues(earlier: SoaTable, later: SoaTable) -> bool:
    """Say whether `later` is the next part of the same table as `earlier`.

    It must start within one step of where `earlier` stops. It must also have wider steps, as an
    abridged table does after childhood, or the same description apart from its numbers.
    """
    earlier_ages = _listed_ages(earlier)
    later_ages = _listed_ages(later)
    if earlier.by_year or later.by_year or not earlier_ages or len(later_ages) < 2:
        return False
    earlier_step = earlier_ages[-1] - earlier_ages[-2] if len(earlier_ages) > 1 else 1
    later_step = later_ages[1] - later_ages[0]
    starts_next = 0 < later_ages[0] - earlier_ages[-1] <= later_step
    wordings = {re.sub(r"[\W\d]", "", table.description) for table in (earlier, later)}
    return starts_next and (later_step > earlier_step or len(wordings) == 1)


def _listed_ages(table: SoaTable) -> list[int]:
    keys = (cell.first_key for cell in table.cells)
    return [int(key) for key in keys if key.isdecimal() and len(key) <= 3]


def _sex_named_in(text: str) -> str:
    """Return "Males" or "Females" if the text names that sex alone, and otherwise ""."""
    sexes = [sex for sex, pattern in _SEX_PATTERNS.items() if re.search(pattern, text, re.I)]
    return sexes[0] if len(sexes) == 1 else ""
