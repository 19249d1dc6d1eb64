"""The course's colours, and the choice of a colour for a named series.

Longevity has the same colour in every picture, and so has interest. Both come from Okabe and Ito's
set, whose colours can be told apart by colour-blind readers.
"""

import re
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

LONGEVITY = "#D55E00"
FINANCIAL = "#0072B2"
INK = "#222222"
GREY = "#8A8A8A"
GREEN = "#009E73"
# Series whose names have no colour of their own take these in turn.
OTHERS = (GREEN, "#AA4499", GREY, "#332288", "#999933", "#44AA99")

_COLOUR_OF_FAMILY = {"longevity": LONGEVITY, "financial": FINANCIAL}
# A series whose name starts with one of these words always has that colour.
_COLOUR_OF_PATTERN = {
    r"^(longevity|entropy|survival|(change of )?mortality)\b": LONGEVITY,
    r"^(financial|duration|discount|(change of )?interest)\b": FINANCIAL,
    r"^(total|exact|full|value|price|observed|(opening |closing )?reserve)\b": INK,
}


def by_name(names: Iterable[Any], family: str | None = None) -> list[str]:
    """Choose a colour for each of the named series.

    If `family` is "longevity" or "financial", the series get shades of that colour. Otherwise a
    name such as "entropy" or "duration" gets its own colour, and the rest take `OTHERS` in turn.
    """
    labels = [str(name).lower() for name in names]
    if family:
        return shades(_COLOUR_OF_FAMILY[family], len(labels))
    spare_colours = cycle(OTHERS)
    return [_reserved_colour(label) or next(spare_colours) for label in labels]


def shades(colour: str, count: int) -> list[str]:
    """Make `count` shades of a colour.

    They run from dark to light, so that their order can be read without colour vision too.
    """
    rgb = np.array(to_rgb(colour))
    # A negative tint is the share of the way to black, and a positive one of the way to white.
    lightest = 0.62 if count > 2 else 0.2
    tints = np.linspace(-0.55, lightest, count) if count > 1 else [0.0]
    mixed = [rgb * (1 + tint) if tint < 0 else rgb + (1 - rgb) * tint for tint in tints]
    return [to_hex(tuple(shade)) for shade in mixed]


def _reserved_colour(label: str) -> str | None:
    """The colour that the course keeps for series with this name, if it keeps one."""
    for pattern, colour in _COLOUR_OF_PATTERN.items():
        if re.search(pattern, label):
            return colour
    return None
