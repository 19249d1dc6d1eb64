"""`LastReading`, which spares a new reading of the files each time that a slider moves."""

from collections.abc import Callable
from typing import Any


class LastReading:
    """The result of reading some files, or the refusal, with the inputs that it came from."""

    def __init__(self) -> None:
        self._inputs: object = None
        self._outcome: Any = None

    def get(self, inputs: object, read: Callable[[], Any]) -> Any:
        """Return what `read` returns, or raise its ValueError. Only new `inputs` call it again."""
        if inputs != self._inputs:
            try:
                self._outcome = read()
            except ValueError as refusal:
                self._outcome = refusal
            self._inputs = inputs
        if isinstance(self._outcome, ValueError):
            raise self._outcome.with_traceback(None)
        return self._outcome
