"""The statuses of a sheet's rows, as they are written.

The reader needs them before any figure is read, since a row that is gone may lack its figures.
`inputs.member_status` has the last word, once the dates and ages are known.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from ..inputs.leavers import LEAVING_COLUMNS
from ..inputs.member_status import STARTS, is_working, meanings_of, status_text, unknown_statuses
from ..inputs.status_words import DEFERRED, GONE, IN_FORCE, PAID
from .options import Options
from .policy_cells import marks_leaving
from .policy_header import Columns
from .sheet import Sheet

_NOTHING = ("", "0", 0)


class SheetStatuses:
    """Answers questions about who is paid in a sheet. `status` is the user's argument."""

    def __init__(self, sheet: Sheet, columns: Columns, status: Mapping[Any, str] | None) -> None:
        self.sheet = sheet
        self.columns = columns
        self.status = status
        self.position = columns.used.get("status")
        self.leaving = [i for name, i in columns.used.items() if name in LEAVING_COLUMNS]
        self.starts = [i for name, i in columns.used.items() if name in STARTS]
        self.text = cache(status_text)
        self.meaning = cache(lambda value: meanings_of([value], status)[value])

    def may_be_gone(self, cells: list[Any]) -> bool:
        """Whether a row has a death, an exit, or a status that is or may turn out to be "gone"."""
        if cells.count("") >= len(cells) - 1:
            return False  # one cell alone is a heading or a note
        if any(cells[i] != "" and marks_leaving(cells[i]) for i in self.leaving):
            return True
        if self.position is None:
            return False
        value = self.text(cells[self.position])
        if self.meaning(value) is None and value:
            # A member has an ID or an amount, which a line that explains a code has not.
            return any(str(cell)[-1:].isdigit() for cell in cells)
        return self.meaning(value) == GONE

    def problems(self, options: Options) -> list[str]:
        """Sentences on the statuses that are not understood, or that need a column it lacks."""
        rows = self._rows()
        problems = []
        texts = pd.Series([value for value, _ in rows])
        if texts.nunique() > 1 and (problem := unknown_statuses(texts, self.status)):
            advice = options.columns | {self.columns.label("status"): None}
            if not options.cells:
                problem += f" If that column does not say who is paid, pass columns={advice}."
            problems.append(problem)
        if "pension" in self.columns.used and not self.starts:
            waiting = self._waiting({value for value, _ in rows})
            pension = self.columns.used["pension"]
            for value, (number, cells) in rows:
                has_pension = cells[pension] not in _NOTHING
                if value in waiting and has_pension and not self.may_be_gone(cells):
                    naming = "point at it in cells=" if options.cells else "name it with columns="
                    problems.append(
                        f"The status is {value!r} in row {number}, but no column says when such a "
                        "pension starts, so it would be valued as being paid. Add the column "
                        f"'retirement_age' or 'deferral', or {naming} if it has another label."
                    )
                    break
        return problems

    def summary(self) -> pd.DataFrame:
        """Each value with its count and its meaning, as `statuses_in` describes them."""
        rows = self._rows()
        counts = pd.Series([value for value, _ in rows], dtype=object).value_counts(sort=False)
        may_wait = self._waiting(set(counts.index)) if "pension" in self.columns.used else set()
        may_wait |= {
            value
            for value, (_, cells) in rows
            if any(cells[i] not in _NOTHING for i in self.starts)
        }
        meanings = pd.Series([self.meaning(value) for value in counts.index], dtype=object)
        is_open = meanings == IN_FORCE
        meanings = meanings.mask(is_open, PAID).mask(
            is_open & counts.index.isin(may_wait), DEFERRED
        )
        return pd.DataFrame(
            {"value": counts.index, "count": counts.to_numpy(), "meaning": meanings}
        )

    def _rows(self) -> list[tuple[str, Any]]:
        """Each row with its status, but for those that lack an age too, as a row of totals does."""
        if self.position is None:
            return []
        rows = ((self.text(row[1][self.position]), row) for row in self.sheet.rows)
        return [(value, row) for value, row in rows if value or row[1][self.columns.key] != ""]

    def _waiting(self, values: set[str]) -> set[str]:
        """Those of a column's `values` that say that a pension has yet to start."""
        meanings = {value: self.meaning(value) for value in values}
        return {
            value
            for value, meaning in meanings.items()
            if meaning == DEFERRED or (meaning == IN_FORCE and is_working(value, meanings))
        }
