"""One colour for longevity and one for interest, from Okabe and Ito's colour-blind-safe set."""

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
OTHERS = (GREEN, "#AA4499", GREY, "#332288", "#999933", "#44AA99")
_BY_WORD = {
    r"^(longevity|entropy|survival|(change of )?mortality)\b": LONGEVITY,
    r"^(financial|duration|discount|(change of )?interest)\b": FINANCIAL,
    r"^(total|exact|full|value|price|observed|(opening |closing )?reserve)\b": INK,
}


def by_name(names: Iterable[Any], family: str | None = None) -> list[str]:
    """A colour for each name: shades of `family` if given, and otherwise by what it names."""
    labels = [str(name).lower() for name in names]
    if family:
        return shades({"longevity": LONGEVITY, "financial": FINANCIAL}[family], len(labels))
    others = cycle(OTHERS)
    return [
        next((colour for words, colour in _BY_WORD.items() if re.search(words, label)), "")
        or next(others)
        for label in labels
    ]


def shades(colour: str, count: int) -> list[str]:
    """From dark to light, so that the order reads without colour vision too."""
    base = np.array(to_rgb(colour))
    steps = np.linspace(-0.55, 0.62 if count > 2 else 0.2, count) if count > 1 else [0.0]
    return [to_hex(tuple(base * (1 + s) if s < 0 else base + (1 - base) * s)) for s in steps]
