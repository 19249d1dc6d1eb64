"""What JupyterLite builds the live lessons from: notebooks, wheels and settings.

Pyodide's lock file is not changed, so the official Pyodide and a local one work in the same way.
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

KERNEL = "@jupyterlite/pyodide-kernel-extension"
WIDGETS = "@jupyter-widgets/jupyterlab-manager"
# A kernel runs in extensions/<KERNEL>/static, and looks for wheels from there.
WHEELS = "../../../../wheels/"
# What every lesson needs comes as the page opens. The rest comes when it is first imported.
FROM_PYODIDE = ["numpy", "pandas", "matplotlib", "ipython", "jedi", "micropip"]
FROM_PYODIDE_LATER = ["scipy", "tqdm", "charset-normalizer", "platformdirs"]
FROM_PYODIDE_LATER += ["requests", "urllib3", "idna", "certifi"]
IF_PYODIDE_HAS_IT = "python-calamine"
FROM_HERE, FROM_HERE_LATER = (
    ["ipywidgets", "comm"],
    ["openpyxl", "et_xmlfile", "defusedxml", "pooch"],
)
RUNTIME = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"]
LOCK = "pyodide-lock.json"

NOTE = """\
> **Choose Run ▸ Run All Cells to start,** and then scroll back up. The first run fetches Python, \
which can take a minute.
>
> **Your work is kept in this browser alone,** with any file that you upload. It is lost if you \
clear the browser's data or close a private window, so choose File ▸ Download to keep a copy. \
To get the original lesson back, delete yours in the list of files."""


def write_sources(folder: Path, solutions: bool, pyodide: Path | None) -> None:
    """Write a JupyterLite project. Its folder `wheels` is to be served beside the app."""
    (folder / "files").mkdir(parents=True)
    if pyodide:
        _copy_pyodide(pyodide, folder / "static" / "pyodide")
    for path in course.notebooks():
        notebook = course.read(path, solutions)
        notebook.metadata.kernelspec.update(name="python", display_name="Python (Pyodide)")
        if any(cell.cell_type == "code" for cell in notebook.cells):
            notebook.cells.insert(0, nbformat.v4.new_markdown_cell(NOTE))
        (folder / "files" / path.name).write_bytes(course.as_bytes(notebook))

    def wheel(name: str) -> str:
        return WHEELS + _wheel(name, folder / "wheels").name

    later = {name.replace("-", "_"): name for name in [*FROM_PYODIDE_LATER, IF_PYODIDE_HAS_IT]}
    later |= {name: wheel(name) for name in FROM_HERE_LATER}
    kernel = {
        "disablePyPIFallback": bool(pyodide),
        "loadPyodideOptions": {
            "packages": [*FROM_PYODIDE, *map(wheel, [*FROM_HERE, "annuitykit"])],
            # The UK files then go among the student's own, and are fetched only once.
            "env": {ON_DEMAND_VARIABLE: json.dumps(later), "ANNUITYKIT_DATA": "/drive"},
        },
    }
    page = {
        "appName": "annuitykit",
        "exposeAppInBrowser": True,
        "litePluginSettings": {f"{KERNEL}:kernel": kernel},
    }
    build = {
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": ["federated_extensions"],
        "federated_extensions": [_extension(name) for name in (KERNEL, WIDGETS)],
    }
    for name, settings in {
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
        "jupyter_lite_config.json": {"LiteBuildConfig": build},
    }.items():
        (folder / name).write_text(json.dumps(settings), "utf-8")


def _extension(name: str) -> str:
    from jupyter_core.paths import jupyter_path

    for place in jupyter_path("labextensions", name):
        if Path(place).is_dir():
            return place
    raise ValueError(f"The JupyterLab extension {name} is not installed for {sys.executable}.")


def _wheel(name: str, folder: Path) -> Path:
    """Pack an installed pure-Python package again, so that the build needs no network."""
    from wheel.wheelfile import WheelFile

    packages = ["annuitykit", "annuitycourse"] if name == "annuitykit" else [name]
    places = [Path(import_module(package).__path__[0]) for package in packages]
    files = {x.relative_to(at.parent).as_posix(): x for at in places for x in at.rglob("*.py")}
    files = {key: x for key, x in files.items() if not {"tests", "bundled"} & set(key.split("/"))}
    if name == "annuitykit":
        shipped = (line for line in (DATA / "README.md").read_text("utf-8").splitlines())
        names = [line.split("`")[1] for line in shipped if line.startswith("| `")]
        files |= {f"{name}/bundled/data/{x}": DATA / x for x in [*names, "README.md"]}
    version = metadata.version(name)
    about = f"{name}-{version}.dist-info"
    licences = [x for x in metadata.files(name) or [] if x.name.startswith(("LICEN", "AUTHORS"))]
    files |= {f"{about}/{x.name}": Path(x.locate()) for x in licences}
    folder.mkdir(exist_ok=True)
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with WheelFile(path, "w") as archive:
        for key, file in sorted(files.items()):
            archive.write(file, key)
        archive.writestr(
            f"{about}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        )
        archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    return path


def _copy_pyodide(source: Path, target: Path) -> None:
    """Copy the runtime and the packages that the course can use. The whole is hundreds of MB."""
    from jupyterlite_pyodide_kernel.constants import PYODIDE_PYTHON_VERSION, PYODIDE_VERSION

    remedy = f"Unpack the full distribution of Pyodide {PYODIDE_VERSION}, and name its folder."
    try:
        lock = json.loads((source / LOCK).read_bytes())
        python, known = lock["info"]["python"], lock["packages"]
    except (OSError, ValueError, LookupError, TypeError):
        raise ValueError(f"{source} has no {LOCK} that can be read. {remedy}") from None
    if not python.startswith(f"{PYODIDE_PYTHON_VERSION}."):
        raise ValueError(f"{source} is a Pyodide for Python {python}, which will not do. {remedy}")
    kept: dict[str, Any] = {}
    queue = [*FROM_PYODIDE, *FROM_PYODIDE_LATER, *known.keys() & {IF_PYODIDE_HAS_IT}]
    while queue:
        name = queue.pop().lower().replace("_", "-")
        if name not in known:
            raise ValueError(f"{source} lacks the package {name}. {remedy}")
        if name not in kept:
            kept[name] = known[name]
            queue += known[name]["depends"]
    target.mkdir(parents=True)
    for name in [*RUNTIME, *(entry["file_name"] for entry in kept.values())]:
        if not (source / name).is_file():
            raise ValueError(f"{source} lacks the file {name}. {remedy}")
        shutil.copy(source / name, target)
    (target / LOCK).write_text(json.dumps(lock | {"packages": kept}), "utf-8")
