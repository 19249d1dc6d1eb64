"""Names for the types that recur throughout the package."""

from collections.abc import Callable, Hashable
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]  # whole numbers, such as positions in another array

# A range of ages or terms, as (start, end). None leaves that end open.
Band: TypeAlias = tuple[float | None, float | None]

# A user's function may be written for arrays, or for one number at a time.
Function: TypeAlias = Callable[[Array], ArrayLike] | Callable[[float], float]
# A function that takes an array and returns one of the same shape.
ArrayFunction: TypeAlias = Callable[[Array], Array]

Label = TypeVar("Label", bound=Hashable)  # a key that the user chose: a name, a year or a date
OtherLabel = TypeVar("OtherLabel", bound=Hashable)  # a second key, which may be of another type
