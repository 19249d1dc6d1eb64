"""In the browser edition, fetch a library when it is first used. Elsewhere this does nothing.

SciPy alone is a quarter of the whole download, and many lessons never call it.
"""

import io
import json
import os
import sys
import warnings
import zipfile
from collections.abc import Sequence
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

# The site's builder sets this to {module: Pyodide's name for its package, or a wheel's address}.
VARIABLE = "ANNUITYKIT_ON_DEMAND"


class _Fetcher:
    """The last place where `import` looks."""

    def __init__(self, libraries: dict[str, str]) -> None:
        self._libraries = libraries

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self._libraries:
            return None
        _install(self._libraries[name])
        invalidate_caches()
        return PathFinder.find_spec(name)


class _Later(ModuleType):
    """What `import scipy` gives, until something in it is asked for."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") and name not in ("__path__", "__version__"):
            raise AttributeError(name)  # a tool that looks through all modules
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def _install(source: str) -> None:
    """Pyodide's own loader must be awaited, which an import cannot do. So unpack the wheel here."""
    js, pyodide = import_module("js"), import_module("pyodide_js")
    address = source
    if not source.endswith(".whl"):
        entry = getattr(pyodide.lockfile.packages, source, None)
        if entry is None or hasattr(pyodide.loadedPackages, source):
            return
        address = js.URL.new(entry.file_name, pyodide.lockfileBaseUrl).href
    request = js.XMLHttpRequest.new()
    request.open("GET", address, False)
    request.responseType = "arraybuffer"
    try:
        request.send()
    except import_module("pyodide.ffi").JsException:
        pass  # its status is then 0
    if request.status != 200:
        raise ImportError(f"Could not fetch {address}. Check your connection, and try again.")
    zipfile.ZipFile(io.BytesIO(request.response.to_bytes())).extractall(Path(__file__).parents[1])
    if address != source:
        setattr(pyodide.loadedPackages, source, "default channel")


if sys.platform == "emscripten" and VARIABLE in os.environ:
    sys.meta_path.append(_Fetcher(json.loads(os.environ[VARIABLE])))
    sys.modules.setdefault("scipy", _Later("scipy"))
    warnings.filterwarnings("ignore", "tqdm:disabling monitor")  # a page has no threads
