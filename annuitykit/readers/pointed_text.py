"""What stands round the ranges that the user points at: labels, titles and further figures.

Labels and titles still give units and conventions. But text that may be about another column must
never change a figure unnoticed, so the user is either told or asked.
"""

import re
from collections.abc import Callable

from .cells import Percent, is_missing, words
from .ranges import Place, Range, address
from .roles import KEY_ROLES
from .sheet import DataError, Sheet, is_total, listed
from .sheet_grid import LABEL_JOINER, Grid, is_figure
from .units import stated_multiple, stated_scale

COMPOUNDING_WORDS = r"\b(force|delta|continuous(ly)?|semi[ -]?annual\w*)\b"


def keep_surrounding_text(sheet: Sheet, grid: Grid, figures: Range) -> None:
    """Record the label and the headings of each range, and add the table's titles to the sheet's.

    A title may describe only some of the columns, so one that sets a unit gets an assumption.
    """
    runs_across = figures.shape[0] == 1 < figures.shape[1]
    areas = [area for role, area in sheet.ranges.items() if role not in KEY_ROLES] or [figures]
    uppermost = min(areas, key=lambda area: area.top)
    for role, area in sheet.ranges.items():
        if area.shape[0] == 1 and (area.size > 1 or runs_across):  # a row's label is to its left
            label = grid.text_before(area)
            headings = grid.surroundings(area).label
            if role in KEY_ROLES:  # a row of keys is uppermost, so the text above is its own
                label, headings = headings + label, []
        else:
            label, headings, titles, _ = grid.surroundings(area)
            if role not in KEY_ROLES and area.top > uppermost.bottom:
                label = titles + label  # a block below another has a title to itself
        sheet.labels_above[role] = LABEL_JOINER.join(label)
        sheet.headings[role] = headings
        if role not in KEY_ROLES and min(area.shape) > 1:
            _require_one_unit(sheet, grid, area, label)
        for heading in headings:
            if role not in KEY_ROLES and stated_multiple(heading) > 1:
                sheet.assume(f"{heading!r} is not directly above {area}, and was not applied.")

    sheet.original_labels = dict(sheet.labels_above)

    _, _, titles, far_titles = grid.surroundings(uppermost)
    if min(figures.shape) > 1:  # the corner of a block is as good as a title
        margins = (area for area in sheet.ranges.values() if area.shape[0] == 1 < area.size)
        titles[:0] = (text for area in margins for text in grid.text_before(area))
    sheet.own_title = LABEL_JOINER.join([*titles, sheet.title])
    sheet.title = LABEL_JOINER.join([sheet.own_title, *far_titles])
    pointed_width = sum(area.shape[1] for area in sheet.ranges.values() if area.size > 1)
    has_other_columns = len(grid.rows.get(figures.top, ())) > pointed_width
    for title in (titles if has_other_columns or runs_across else []) + far_titles:
        has_unit = stated_scale(title) or stated_multiple(title) > 1
        if has_unit or re.search(COMPOUNDING_WORDS, " ".join(words(title))):
            sheet.assume(
                f"the title {title[:100]!r} is taken to describe {figures}, wherever the range's "
                "own label and the arguments do not say otherwise."
            )


def _require_one_unit(sheet: Sheet, grid: Grid, block: Range, label: list[str]) -> None:
    """Refuse a block above which labels stand side by side, and do not all state the same unit."""
    for row, cells in grid.rows.items():
        if row >= block.top:
            break
        above = (cell for column, cell in cells.items() if block.left <= column <= block.right)
        texts = [cell for cell in above if cell in label]
        if len({stated_scale(text) for text in texts}) > 1:
            raise DataError(
                f"{sheet.name}: the labels of {block} do not all state the same unit: "
                f"{listed(texts)}. Point at figures that have one unit."
            )


def note_staggered_ranges(sheet: Sheet, figures: Range) -> None:
    """Point out a range that runs beside the figures, but starts a few cells before or after."""
    for role, area in sheet.ranges.items():
        starts = [(area.top, figures.top), (area.left, figures.left)]
        for (start, figures_start), length, figures_length in zip(
            starts, area.shape, figures.shape, strict=True
        ):
            if length == figures_length and 0 < abs(start - figures_start) < length:
                sheet.assume(
                    f"{area} for {role!r} is not level with {figures}. "
                    "Their cells are paired in order, the first with the first."
                )


def note_figures_beyond(
    sheet: Sheet, grid: Grid, figures: Range, is_wanted: Callable[[int], bool]
) -> None:
    """Point out figures that go on just beyond an end of the ranges, unless labels or totals."""
    height, width = figures.shape
    directions = [(-1, 0), (1, 0)] * (height > 1 or width == 1) + [(0, -1), (0, 1)] * (width > 1)
    for down, across in directions:
        place = row, column = _next_to(grid, figures, down, across)
        is_pointed = any(area.overlaps(Range(*place, *place)) for area in sheet.ranges.values())
        if is_pointed or not is_figure(grid.cell(*place)) or not is_wanted(row):
            continue
        axis = 0 if down else 1
        keys = {
            role: grid.cell(*_next_to(grid, area, down, across))
            for role, area in sheet.ranges.items()
            if role in KEY_ROLES and area.shape[axis] == figures.shape[axis]
        }
        # A "Total" that the table's own last or first row has too is a sex or a region, say.
        own_row = grid.rows.get(figures.bottom if down > 0 else figures.top, {}).values()
        labels = set(grid.rows[row].values()) - set(own_row) if down else keys.values()
        if any("total" in words(cell) or is_total(cell) for cell in labels):
            continue
        goes_on = True
        if down + across < 0:
            # A number is a label, such as a year, if it is uppermost or is level with "Age".
            is_uppermost = grid.cell(row + down, column + across) == ""
            is_header = is_uppermost or any(role in words(key) for role, key in keys.items())
            goes_on = any(map(is_figure, keys.values())) or not is_header
        if goes_on:
            sheet.assume(f"the figures go on in {address(*place)}, but only {figures} was read.")


def _next_to(grid: Grid, area: Range, down: int, across: int) -> Place:
    """Return the place just beyond a range, in a direction given by steps of -1, 0 or 1."""
    row = area.bottom + 1 if down > 0 else area.top + down
    while down > 0 and row not in grid.rows and row < area.bottom + 3:
        row += 1  # a table may have a blank row or two inside it
    return row, area.right + 1 if across > 0 else area.left + across


def require_own_unit(sheet: Sheet, role: str, remedy: str) -> None:
    """Refuse a range whose unit is stated only in a heading that may be another column's.

    `remedy` says how to give the unit. Any {scale} in it stands for the heading's.
    """
    position = sheet.header.index(role)
    cells = (cells[position] for _, cells in sheet.rows if not is_missing(cells[position]))
    has_own_signs = all(isinstance(cell, Percent) or str(cell)[-1] in "%‰" for cell in cells)
    if has_own_signs or stated_scale(sheet.labels_above[role]) or "per" in sheet.conventions:
        return
    for heading in sheet.headings[role]:
        if scale := stated_scale(heading):
            raise DataError(
                f"{sheet.name}: {heading!r} stands near {sheet.ranges[role]}, and "
                f"may or may not describe it. {remedy.format(scale=scale)}"
            )
