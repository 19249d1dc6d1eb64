"""The mortality readers' use of `cells=`: their roles, and a pair of files.

`pointing` makes the plain table, and `records` then reads it as it would any other.
"""

from dataclasses import replace

from .cells import LEFT_OUT, as_age, as_sex, words
from .headers import Column, measure_in
from .options import Options
from .pointed_text import require_own_unit
from .pointing import (
    NUMBER,
    NUMBER_OR_BLANK,
    YEAR,
    Expected,
    keep_conventions,
    point_at,
    require_known_roles,
    require_role,
)
from .publishers import offices
from .ranges import Range
from .reshape import same_label
from .roles import EXPOSURE_KEYS, ROLES
from .sheet import Sheet
from .sheet_grid import Grid, is_text

_KEYS = {
    "age": Expected("an age or age group", as_age),
    "year": YEAR,
    "sex": Expected("a sex (male, female, total; or 1, 2, 3)", as_sex),
    "cause": Expected("a cause", lambda cell: cell != ""),
}
# A count may be marked as not available, which `table_builder` then deals with.
_COUNT = Expected("a number", lambda cell: cell != "" and NUMBER_OR_BLANK.accepts(cell))
_MEASURES = ("qx", "mx", "lx", "deaths", "exposure")
# As the name of a cause, each of these is more likely to be a slip for one of the other roles.
_NOT_CAUSES = (*_KEYS, *_MEASURES, "ex", "ages", "years", "exposures", "population", "causes")


def cells_of_one_file(options: Options) -> Options:
    """Keep the ranges that point into the file in hand, if it is one of a pair.

    The range "exposure" is in the second file, and all other figures are in the first. The second
    shares the first's ranges of keys, unless it has its own, such as "exposure_age". A file in
    which no figures are pointed at is read by its labels.
    """
    ranges = options.cells
    if not (ranges and options.paired):
        return options
    own_keys = {key: ranges[name] for name, key in EXPOSURE_KEYS.items() if name in ranges}
    first = {
        role: area for role, area in ranges.items() if role not in ("exposure", *EXPOSURE_KEYS)
    }
    if own_keys:
        require_role(ranges, "exposure")
    if not options.is_second_file:
        is_pointed = set(first) - set(_KEYS) or "exposure" not in ranges
        return replace(options, cells=first if is_pointed else None)
    if "exposure" not in ranges:
        return replace(options, cells=None)
    shared = {
        key: first[key]._replace(sheet=None) for key in EXPOSURE_KEYS.values() if key in first
    }
    return replace(options, cells={**(own_keys or shared), "exposure": ranges["exposure"]})


def point_at_mortality(
    sheet: Sheet, options: Options, causes: bool
) -> tuple[dict[str, int], list[Column]]:
    """Make the plain table, and return its key columns and its columns of figures."""
    ranges = options.cells
    roles = ROLES["read_causes" if causes else "read_mortality"]
    figure_roles = [role for role in ranges if role not in _KEYS]
    require_known_roles(ranges, roles)
    _require_roles(ranges, roles, causes)

    grid = Grid.of(sheet)
    keep_conventions(sheet, offices.PUBLISHERS, options)
    sheet.conventions.pop("kind", None)  # the roles say what the figures are
    # In a series of tables, or a table by cause, some may stop at younger ages than others.
    may_be_blank = {"year", "cause"} & set(ranges)
    figures = {
        role: NUMBER_OR_BLANK if may_be_blank or role == "ex" else NUMBER for role in figure_roles
    }
    if not may_be_blank:
        figures |= dict.fromkeys(("deaths", "exposure"), _COUNT)
    point_at(sheet, options, roles, _KEYS | figures)
    keys = {role: i for i, role in enumerate(sheet.header) if role in _KEYS}
    _require_renamed_causes(sheet, options, keys)

    columns = []
    for role in figure_roles:
        position = sheet.header.index(role)
        if role in roles:
            _note_other_measure(sheet, role)
            columns.append(Column(position, role))
        else:
            names = (
                new or LEFT_OUT for old, new in options.columns.items() if same_label(role, old)
            )
            columns.append(Column(position, cause=next(names, role)))
        if role not in ("lx", "ex", "deaths", "exposure") and not options.per:
            require_own_unit(sheet, role, "Pass per={scale:.0f} if it does, or per=1 if not.")
    sheet.header_words = _header_words(grid, sheet.ranges[figure_roles[0]])
    return keys, [column for column in columns if column.cause != LEFT_OUT]


def _require_roles(ranges: dict[str, Range], roles: tuple[str, ...], causes: bool) -> None:
    """Refuse a set of roles that does not make a table."""
    cause_names = [role for role in ranges if role not in roles]
    for name in cause_names:
        if name.lower() in _NOT_CAUSES or name in EXPOSURE_KEYS or not name:
            require_known_roles({name: ranges[name]}, roles[:-1])
    require_role(ranges, "age")
    if cause_names and {"cause", "deaths", "mx"} & set(ranges):
        raise ValueError(
            f"cells= has a range for the cause {cause_names[0]!r}, so it cannot have one for "
            "'cause', 'deaths' or 'mx' too. Call a range of all causes together 'total'."
        )
    if not cause_names:
        require_role(ranges, *(measure for measure in _MEASURES if measure in roles))
    if causes and not cause_names:
        require_role(ranges, "cause")
    if "ex" in ranges:
        require_role(ranges, "qx", "lx", "mx")


def _require_renamed_causes(sheet: Sheet, options: Options, keys: dict[str, int]) -> None:
    """Refuse a name in `columns=` that is not a cause, unless the other file may have it."""
    names = {cells[keys["cause"]] for _, cells in sheet.rows} if "cause" in keys else set()
    names |= set(sheet.header) - {*_KEYS, *_MEASURES}
    for old in options.columns:
        if not any(same_label(name, old) for name in names):
            if not options.paired:
                raise ValueError(
                    f"columns= names {old!r}, but beside cells= it can only rename a cause. "
                    "Leave it out, and give each range its role in cells=."
                )
            sheet.missing_columns.add(old)


def _note_other_measure(sheet: Sheet, role: str) -> None:
    """Point out a range whose label names another measure than its role does."""
    label = sheet.labels_above[role]
    named = measure_in(label)
    agrees = {"exposure": "ex", "deaths": "dx"}.get(role) == named or named in (role, None)
    if not agrees and not (named == "rate" and role in ("mx", "qx")):
        sheet.assume(f"{sheet.ranges[role]} is read as {role}, though its label is {label!r}.")


def _header_words(grid: Grid, figures: Range) -> set[str]:
    """Return the words that stand anywhere above the figures, other than in a title."""
    table_left = min(grid.rows.get(figures.top, [1]))
    return {
        word
        for row, cells in grid.rows.items()
        if row < figures.top and (len(cells) > 1 or min(cells) > table_left)
        for cell in filter(is_text, cells.values())
        for word in words(cell)
    }
