"""In the browser edition, fetch a library when it is first used. Elsewhere this does nothing.

The browser edition runs on Pyodide, which is Python compiled for a web page. Every library must be
downloaded into the page. SciPy alone is a quarter of the whole download, and many lessons never
call it. So this module, as it is imported, does two things:

- It adds a finder to `sys.meta_path`, which downloads a listed library that `import` cannot find.
- It puts a placeholder in the place of SciPy, so that `import scipy` alone downloads nothing.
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

# The site's builder sets this environment variable to a JSON dictionary. For each module that can
# be fetched, it gives Pyodide's name for its package, or else the address of a wheel.
ON_DEMAND_VARIABLE = "ANNUITYKIT_ON_DEMAND"


class _OnDemandFinder:
    """A finder that `import` asks last of all. It installs a listed library, and then finds it."""

    def __init__(self, libraries: dict[str, str]) -> None:
        self._libraries = libraries

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self._libraries:
            return None
        _install_wheel(self._libraries[name])
        invalidate_caches()
        return PathFinder.find_spec(name)


class _LazyModule(ModuleType):
    """A placeholder for a module. It imports the real module when something in it is asked for."""

    def __getattr__(self, name: str) -> Any:
        # Tools that look through all modules ask for names such as __file__. That must not start
        # a download. But `import scipy.special` asks for __path__, and does need the real module.
        if name.startswith("_") and name not in ("__path__", "__version__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]  # or the import below would give this placeholder again
        return getattr(import_module(self.__name__), name)


def _install_wheel(source: str) -> None:
    """Install a library, given the address of its wheel or Pyodide's name for its package.

    Pyodide's own loader must be awaited, which an import cannot do. So the wheel is downloaded and
    unpacked here. A package that Pyodide does not know, or has already loaded, is left alone.
    """
    if source.endswith(".whl"):
        _download_and_unpack(source)
        return
    js, pyodide = import_module("js"), import_module("pyodide_js")
    entry = getattr(pyodide.lockfile.packages, source, None)
    if entry is None or hasattr(pyodide.loadedPackages, source):
        return
    _download_and_unpack(js.URL.new(entry.file_name, pyodide.lockfileBaseUrl).href)
    setattr(pyodide.loadedPackages, source, "default channel")  # so Pyodide knows that it is loaded


def _download_and_unpack(address: str) -> None:
    """Download a wheel, and unpack it into the folder in which this package is installed."""
    request = import_module("js").XMLHttpRequest.new()
    request.open("GET", address, False)  # False makes `send` wait for the answer
    request.responseType = "arraybuffer"
    try:
        request.send()
    except import_module("pyodide.ffi").JsException:
        pass  # the request's status is then 0, which is reported below
    if request.status != 200:
        raise ImportError(f"Could not fetch {address}. Check your connection, and try again.")
    wheel = zipfile.ZipFile(io.BytesIO(request.response.to_bytes()))
    wheel.extractall(Path(__file__).parents[1])


if sys.platform == "emscripten" and ON_DEMAND_VARIABLE in os.environ:
    sys.meta_path.append(_OnDemandFinder(json.loads(os.environ[ON_DEMAND_VARIABLE])))
    sys.modules.setdefault("scipy", _LazyModule("scipy"))
    warnings.filterwarnings("ignore", "tqdm:disabling monitor")  # a page has no threads
