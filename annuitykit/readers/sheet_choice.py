"""Choosing the sheet that holds a table, and parsing it. Every reader starts with `read_table`."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from .cells import looks_like_data
from .files import Source, open_sheets
from .options import Options
from .reshape import same_label
from .sheet import DataError, LayoutError, NoHeader, Sheet, SheetLoaders
from .showing import with_sheet_shown

Parsed = TypeVar("Parsed")


def read_sheet(source: Source, parse: Callable[[Sheet], Parsed]) -> Parsed:
    """Open a source, and return what `parse` makes of the one sheet that it can read.

    `parse` raises `NoHeader` for a sheet that is to be passed over.
    """
    name, _, loaders = open_sheets(source, None, is_pointed=False)
    results, refusals = _parse_each(loaders, list(loaders), parse)
    if len(results) > 1:
        raise DataError(f"{name} has data on the sheets {list(results)}. Keep one of them.")
    if not results:
        raise next(iter(refusals.values()))
    return next(iter(results.values()))


def read_table(
    source: Source,
    parse: Callable[[Sheet], Parsed],
    options: Options,
    roles: Sequence[str],
    prefer: Callable[[str], bool] | None = None,
    join: Callable[[dict[str, Parsed]], Parsed | None] | None = None,
) -> Parsed:
    """Open a source, and parse the sheet that holds its table. If that fails, show the sheet.

    Parameters
    ----------
    source : a path, an open file or a DataFrame.
    parse : reads one sheet. It raises `NoHeader` if the sheet does not hold its kind of table, and
        that sheet is then passed over. After any `LayoutError` the user is shown the sheet.
    options : the reader's arguments, of which `sheet`, `encoding` and `cells` are used here.
    roles : the roles that the reader's `cells=` takes, for the suggestion in a refusal.
    prefer : says from its title whether a sheet is likely to be the right one. If no sheet is
        named, the likely ones are tried, or all of them if none is likely.
    join : if several sheets can be parsed, it is given their results by title. It returns one
        combined result, or None if they do not belong together.

    Returns
    -------
    What `parse` returned for the only sheet that it could read, or what `join` made of several.
    """
    name, as_seen, loaders = open_sheets(source, options.encoding, bool(options.cells))
    if options.cells:
        if not as_seen:
            raise DataError(f"{name} is XTbML, which has no cells. Read it without cells=.")
        loaders = as_seen
    chosen = _chosen_titles(name, loaders, options)

    def shown(refusal: LayoutError, title: str) -> LayoutError:
        if title not in as_seen:  # the Society of Actuaries' tables are not read from cells
            return refusal
        others = [] if chosen else [other for other in loaders if other != title]
        return with_sheet_shown(refusal, as_seen[title](), others, roles, options)

    if options.cells:
        titles = chosen or [
            title for title in loaders if len(loaders) == 1 or loaders[title]().rows
        ]
        if len(titles) > 1:
            problem = f"{name} has several sheets. Say with sheet= which one cells= points at."
            raise shown(LayoutError(problem), _fullest(as_seen, titles))
    else:
        titles = chosen or [title for title in loaders if prefer and prefer(title)]

    results, refusals = _parse_each(loaders, titles or list(loaders), parse)
    for title, refusal in refusals.items():
        if not isinstance(refusal, NoHeader):
            raise shown(refusal, title) from None
    if not results:
        title = _fullest(as_seen, list(refusals))
        raise shown(refusals[title], title) from None
    if len(results) == 1:
        return next(iter(results.values()))
    joined = join(results) if join else None
    if joined is None:
        problem = f"{name} has data on the sheets {list(results)}. Choose one with sheet=."
        raise shown(LayoutError(problem), next(iter(results)))
    return joined


def _parse_each(
    loaders: SheetLoaders, titles: list[str], parse: Callable[[Sheet], Parsed]
) -> tuple[dict[str, Parsed], dict[str, LayoutError]]:
    """Return the results and the refusals by title. Stop at a table that is not understood."""
    results = {}
    refusals = {}
    for title in titles:
        try:
            results[title] = parse(loaders[title]())
        except LayoutError as refusal:
            refusals[title] = refusal
            if not isinstance(refusal, NoHeader):
                break
    return results, refusals


def _fullest(as_seen: SheetLoaders, titles: list[str]) -> str:
    """Return the title with the most figures, which is more use to see than a page of contents."""

    def figure_count(title: str) -> int:
        opening = as_seen[title]().rows[:200]
        return sum(looks_like_data(cell) for _, cells in opening for cell in cells)

    return max(titles, key=figure_count) if len(as_seen) > 1 else titles[0]


def _chosen_titles(name: str, loaders: SheetLoaders, options: Options) -> list[str]:
    """List the sheets that the user named, in `sheet=` or in ranges such as "Males!A5:A115"."""
    in_ranges = sorted({area.sheet for area in options.cells.values() if area.sheet})
    if len({title.casefold() for title in in_ranges}) > 1:
        raise DataError(
            f"cells= points at the sheets {in_ranges} of {name}, but a table must be on one. "
            "If the exposures have a sheet of their own, give the file as exposures= too."
        )
    # `sheet=` names the sheet of deaths. The exposures' file need not have one of that name.
    sheet = options.sheet
    if options.is_second_file and (
        in_ranges or not any(same_label(title, sheet) for title in loaders)
    ):
        sheet = None
    if in_ranges and sheet is not None and not same_label(in_ranges[0], sheet):
        raise DataError(f"sheet= is {sheet!r}, but cells= points at {in_ranges[0]!r}. Give one.")
    if in_ranges and list(loaders) != [""]:  # a spreadsheet gives a text file a title of its own
        sheet = in_ranges[0]
    return [] if sheet is None else titles_matching(name, loaders, sheet)


def titles_matching(name: str, loaders: SheetLoaders, sheet: str) -> list[str]:
    """List the titles that the user may mean by `sheet`, or refuse it if there is none."""
    if sheet in loaders:
        return [sheet]
    # A Society of Actuaries table has a title such as "2: Retirees", and "2" is enough.
    titles = [
        title for title in loaders if same_label(title, sheet) or title.startswith(f"{sheet}:")
    ]
    if not titles:
        raise DataError(f"{name} has no sheet {sheet!r}. Its sheets are {list(loaders)}.")
    return titles
