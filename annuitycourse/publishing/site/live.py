"""The sources from which JupyterLite builds the live lessons: notebooks, wheels and settings.

JupyterLite is JupyterLab with no server. Its kernel is Pyodide, a Python that runs in the browser.
Pyodide comes with NumPy, pandas and other packages, which its lock file lists. The kit, and the few
other packages that it needs, are packed from this installation as wheels and served with the site.

Those wheels are not added to the lock file, so the official Pyodide and a local one work in the
same way.
"""

import json
import shutil
import sys
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import nbformat

from annuitykit.for_course import DATA, ON_DEMAND_VARIABLE

from .. import course

KERNEL_EXTENSION = "@jupyterlite/pyodide-kernel-extension"
WIDGETS_EXTENSION = "@jupyter-widgets/jupyterlab-manager"
# A kernel runs in extensions/<KERNEL_EXTENSION>/static, and looks for wheels from there.
WHEELS_URL = "../../../../wheels/"

# What every lesson needs is fetched at the start. The rest is fetched when it is first imported.
FROM_PYODIDE_AT_START = ["numpy", "pandas", "matplotlib", "ipython", "jedi", "micropip"]
FROM_PYODIDE_ON_DEMAND = [
    "scipy",
    "tqdm",
    "charset-normalizer",
    "platformdirs",
    "requests",
    "urllib3",
    "idna",
    "certifi",
]
IF_PYODIDE_HAS_IT = "python-calamine"
WHEELS_AT_START = ["ipywidgets", "comm", "annuitykit"]
WHEELS_ON_DEMAND = ["openpyxl", "et_xmlfile", "defusedxml", "pooch"]

PYODIDE_RUNTIME = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"]
LOCK_FILE = "pyodide-lock.json"

OPENING_NOTE = """\
> **Choose Run ▸ Run All Cells to start,** and then scroll back up. The first run fetches Python, \
which can take a minute.
>
> **Your work is kept in this browser alone,** with any file that you upload. It is lost if you \
clear the browser's data or close a private window, so choose File ▸ Download to keep a copy. \
To get the original lesson back, delete yours in the list of files."""


def write_sources(folder: Path, solutions: bool, pyodide: Path | None) -> None:
    """Write a JupyterLite project in `folder`. Its folder `wheels` is to be served beside the app.

    `solutions` and `pyodide` are as for `site.build`.
    """
    (folder / "files").mkdir(parents=True)
    if pyodide:
        _copy_pyodide(pyodide, folder / "static" / "pyodide")
    _write_notebooks(folder / "files", solutions)
    wheel_urls = {
        name: WHEELS_URL + _pack_wheel(name, folder / "wheels").name
        for name in [*WHEELS_AT_START, *WHEELS_ON_DEMAND]
    }
    browser_settings = _browser_settings(wheel_urls, local_pyodide=bool(pyodide))
    (folder / "jupyter-lite.json").write_text(json.dumps(browser_settings), "utf-8")
    (folder / "jupyter_lite_config.json").write_text(json.dumps(_build_settings()), "utf-8")


def _write_notebooks(folder: Path, solutions: bool) -> None:
    """Write the notebooks for the browser's kernel. Any that has code opens with a note."""
    for path in course.notebooks():
        notebook = course.read(path, solutions)
        notebook.metadata.kernelspec.update(name="python", display_name="Python (Pyodide)")
        if any(cell.cell_type == "code" for cell in notebook.cells):
            notebook.cells.insert(0, nbformat.v4.new_markdown_cell(OPENING_NOTE))
        (folder / path.name).write_bytes(course.as_bytes(notebook))


def _browser_settings(wheel_urls: dict[str, str], local_pyodide: bool) -> dict[str, Any]:
    """The settings that JupyterLite reads in the browser, which say what the kernel loads."""
    at_start = FROM_PYODIDE_AT_START + [wheel_urls[name] for name in WHEELS_AT_START]
    # For each module that is fetched on its first import: its package's name, or its wheel's URL.
    on_demand = {
        name.replace("-", "_"): name for name in [*FROM_PYODIDE_ON_DEMAND, IF_PYODIDE_HAS_IT]
    }
    on_demand |= {name: wheel_urls[name] for name in WHEELS_ON_DEMAND}
    kernel = {
        "disablePyPIFallback": local_pyodide,
        "loadPyodideOptions": {
            "packages": at_start,
            # /drive holds the student's own files. The UK data go there, to be fetched only once.
            "env": {ON_DEMAND_VARIABLE: json.dumps(on_demand), "ANNUITYKIT_DATA": "/drive"},
        },
    }
    app = {
        "appName": "annuitykit",
        "exposeAppInBrowser": True,
        "litePluginSettings": {f"{KERNEL_EXTENSION}:kernel": kernel},
    }
    return {"jupyter-lite-schema-version": 0, "jupyter-config-data": app}


def _build_settings() -> dict[str, Any]:
    """The settings for JupyterLite's builder: JupyterLab alone, with just two extensions."""
    extensions = [_extension_folder(name) for name in (KERNEL_EXTENSION, WIDGETS_EXTENSION)]
    build = {
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": ["federated_extensions"],
        "federated_extensions": extensions,
    }
    return {"LiteBuildConfig": build}


def _extension_folder(name: str) -> str:
    from jupyter_core.paths import jupyter_path

    for folder in jupyter_path("labextensions", name):
        if Path(folder).is_dir():
            return folder
    raise ValueError(f"The JupyterLab extension {name} is not installed for {sys.executable}.")


def _pack_wheel(name: str, folder: Path) -> Path:
    """Pack an installed pure-Python distribution as a wheel in `folder`, and return its path.

    Packing what is installed means that the build needs no network.
    """
    from wheel.wheelfile import WheelFile

    # The files to pack, by their paths inside the wheel.
    if name == "annuitykit":
        files = _python_files("annuitykit") | _python_files("annuitycourse") | _data_files()
    else:
        files = _python_files(name)
    version = metadata.version(name)
    dist_info = f"{name}-{version}.dist-info"
    for installed in metadata.files(name) or []:
        if installed.name.startswith(("LICEN", "AUTHORS")):
            files[f"{dist_info}/{installed.name}"] = Path(installed.locate())

    folder.mkdir(exist_ok=True)
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with WheelFile(path, "w") as wheel:
        for path_in_wheel, file in sorted(files.items()):
            wheel.write(file, path_in_wheel)
        wheel.writestr(
            f"{dist_info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        )
        wheel.writestr(f"{dist_info}/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    return path


def _python_files(package: str) -> dict[str, Path]:
    """An installed package's modules, without its tests or bundled files, by path in a wheel."""
    package_folder = Path(import_module(package).__path__[0])
    files = {}
    for file in package_folder.rglob("*.py"):
        path_in_wheel = file.relative_to(package_folder.parent)
        if {"tests", "bundled"}.isdisjoint(path_in_wheel.parts):
            files[path_in_wheel.as_posix()] = file
    return files


def _data_files() -> dict[str, Path]:
    """The kit's data, by path in a wheel.

    Only the files that the table in data/README.md lists are taken, so that no other file in that
    folder can reach the site.
    """
    readme = (DATA / "README.md").read_text("utf-8")
    listed = [line.split("`")[1] for line in readme.splitlines() if line.startswith("| `")]
    return {f"annuitykit/bundled/data/{name}": DATA / name for name in [*listed, "README.md"]}


def _copy_pyodide(source: Path, target: Path) -> None:
    """Copy Pyodide's runtime and the packages that the course can use.

    The rest is left out, since the whole distribution is hundreds of megabytes.
    """
    from jupyterlite_pyodide_kernel.constants import PYODIDE_PYTHON_VERSION, PYODIDE_VERSION

    remedy = f"Unpack the full distribution of Pyodide {PYODIDE_VERSION}, and name its folder."
    try:
        lock = json.loads((source / LOCK_FILE).read_bytes())
        python = lock["info"]["python"]
        available = lock["packages"]
    except (OSError, ValueError, LookupError, TypeError):
        raise ValueError(f"{source} has no {LOCK_FILE} that can be read. {remedy}") from None
    if not python.startswith(f"{PYODIDE_PYTHON_VERSION}."):
        raise ValueError(f"{source} is a Pyodide for Python {python}, which will not do. {remedy}")

    # Gather the lock file's entries for the course's packages, and for all that they depend on.
    needed: dict[str, Any] = {}
    to_visit = [*FROM_PYODIDE_AT_START, *FROM_PYODIDE_ON_DEMAND]
    if IF_PYODIDE_HAS_IT in available:
        to_visit.append(IF_PYODIDE_HAS_IT)
    while to_visit:
        name = to_visit.pop().lower().replace("_", "-")
        if name not in available:
            raise ValueError(f"{source} lacks the package {name}. {remedy}")
        if name not in needed:
            needed[name] = available[name]
            to_visit += available[name]["depends"]

    target.mkdir(parents=True)
    package_files = [entry["file_name"] for entry in needed.values()]
    for name in [*PYODIDE_RUNTIME, *package_files]:
        if not (source / name).is_file():
            raise ValueError(f"{source} lacks the file {name}. {remedy}")
        shutil.copy(source / name, target)
    (target / LOCK_FILE).write_text(json.dumps(lock | {"packages": needed}), "utf-8")
