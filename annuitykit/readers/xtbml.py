"""The Society of Actuaries' XTbML tables, as sheets of age and qx."""

from collections.abc import Callable
from functools import partial

from .sheet import DataError, Row, Sheet

_NOT_MORTALITY = ("scale", "termination", "claim", "selection", "recovery", "remarriage", "persist")


def xtbml_sheets(name: str, text: str) -> dict[str, Callable[[], Sheet]]:
    """A sheet for each table that runs by age alone, named by its position in the file."""
    from defusedxml import ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise DataError(f"{name} is not valid XTbML ({error}). Download it again.") from None
    content = root.findtext(".//{*}ContentType", "")
    if any(word in content.lower() for word in _NOT_MORTALITY):
        raise DataError(f"{name} holds {content!r}, not death rates. Choose a mortality table.")
    tables = root.findall("{*}Table")
    sheets: dict[str, Callable[[], Sheet]] = {}
    for position, table in enumerate(tables, 1):
        axes = [axis.findtext("{*}AxisName", "").lower() for axis in table.findall(".//{*}AxisDef")]
        if len(axes) != 1 or "age" not in axes[0]:
            continue
        if table.findtext(".//{*}ScalingFactor", "0").strip() not in ("0", ""):
            raise DataError(
                f"{name} has a ScalingFactor other than 0. Export it as CSV, and pass per=."
            )
        values = enumerate(table.findall(".//{*}Y"), 1)
        rows: list[Row] = [(n, [y.get("t", ""), (y.text or "").strip()]) for n, y in values]
        notes = [f"{name}: {root.findtext('.//{*}TableName', 'XTbML table').strip()}."]
        if len(tables) > 1:
            notes.append(
                f"Used table {position} of {len(tables)}, which runs by age alone (ultimate)."
            )
        sheets[str(position)] = partial(Sheet, name, [(0, ["age", "qx"]), *rows], notes=notes)
    if not sheets:
        raise DataError(f"{name} has no table by age alone. Choose an aggregate or ultimate table.")
    return sheets
