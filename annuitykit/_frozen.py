"""The base class of objects that check their input once, and then never change."""

from typing import Any

import numpy as np

from ._checks import type_name


class Frozen:
    """An object whose attributes cannot be assigned or deleted, and which is compared by value.

    A subclass stores its attributes with `_set` while it is being made, and defines `_key`.
    """

    def _set(self, **attributes: Any) -> None:
        """Store attributes on an object that is being made, without meeting `__setattr__`."""
        self.__dict__.update(attributes)

    def _key(self) -> tuple[Any, ...]:
        """The hashable values that define this object. Two of a class are equal if these are."""
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a copy with read-only arrays: `pickle` and `copy` make them writable."""
        for attribute in state.values():
            contents = attribute.values() if isinstance(attribute, dict) else [attribute]
            for item in contents:
                if isinstance(item, np.ndarray):
                    item.flags.writeable = False
        self._set(**state)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type_name(self)} cannot be changed. Make a new one.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)  # raises the same error

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())
