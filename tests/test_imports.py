"""The shape of the two packages: their layers, their names, and what importing them loads."""

import ast
import inspect
import subprocess
import sys
import textwrap
from collections import Counter
from pathlib import Path

import annuitycourse
import annuitykit as ak
from annuitycourse.publishing import course
from annuitykit import for_course

PACKAGE, COURSE = (Path(package.__file__).parent for package in (ak, annuitycourse))
TREES = {
    path.relative_to(folder.parent).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
    for folder in (PACKAGE, COURSE)
    for path in folder.rglob("*.py")
}
# Each may import from itself and from those before it. Helpers, named with a _, come first.
LAYERS = ["_", "inputs", "models", "engine", "derivations", "simulation", "gompertz", "study"]
LAYERS += ["readers", "datasets", "for_course", "annuitycourse"]
# The first layer that may use each of these.
LIBRARIES = {
    **dict.fromkeys(["pathlib", "openpyxl", "pooch", "csv", "os"], "readers"),
    **dict.fromkeys(["matplotlib", "ipywidgets", "PIL", "nbformat", "argparse"], "annuitycourse"),
    "annuitycourse": "annuitycourse",
}
LATE_HELPERS = {"_browser": "readers", "_locations": "readers", "_old_pickles": "simulation"}
FORWARDING = [("annuitykit", "classroom"), ("annuitykit", "__main__")]


def imported(parts):
    """The full name of everything that a module imports."""
    for node in ast.walk(TREES[parts]):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = [*parts[: -node.level], *filter(None, (node.module or "").split("."))]
            yield from ([*start, alias.name] for alias in node.names)


def layer(parts):
    if parts[0] != "annuitykit":
        return LAYERS.index(LIBRARIES.get(parts[0], "_"))
    return LAYERS.index(LATE_HELPERS.get(parts[1], parts[1] if parts[1] in LAYERS else "_"))


def test_the_librarys_imports_point_one_way():
    upward = {
        (parts[-1], name[1] if name[0] == "annuitykit" else name[0])
        for parts in TREES
        if parts[0] == "annuitykit" and parts[1] != "__init__" and parts not in FORWARDING
        for name in imported(parts)
        if layer(name) > layer(parts)
    }
    assert upward == {("hedging", "simulation")}  # for the method Hedge.simulate


def test_the_library_imports_the_course_in_two_files_only():
    importers = {
        parts
        for parts in TREES
        if parts[0] == "annuitykit" and any(name[0] == "annuitycourse" for name in imported(parts))
    }
    assert importers == set(FORWARDING)


def test_the_course_imports_only_what_the_library_offers_it():
    used = [
        name[1:]
        for parts in TREES
        if parts[0] == "annuitycourse"
        for name in imported(parts)
        if name[0] == "annuitykit" and name[1:]
    ]
    assert {name[0] for name in used} <= {*ak.__all__, "study", "for_course"}
    assert {name[1] for name in used if name[0] == "for_course"} == set(for_course.__all__)


def test_each_lesson_has_one_module():
    lessons = [path.stem for path in course.notebooks() if path.stem[:2].isdigit()]
    assert [f"lesson_{name}" for name in lessons] == annuitycourse.lessons.MODULES


def test_no_module_reaches_into_anothers_private_names():
    for parts, tree in TREES.items():
        nodes = list(ast.walk(tree))
        own = {x.name for x in nodes if isinstance(x, ast.FunctionDef)}
        own |= {getattr(x.target, "id", "") for x in nodes if isinstance(x, ast.AnnAssign)}
        own |= {
            "_asdict",
            "_replace",
            "_make",
            "_set",
            "_repr_mimebundle_",
        }  # of named tuples, and of Frozen as it is made
        for node in nodes:
            if isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1]:
                holder = ast.unparse(node.value)
                assert holder in ("self", "super()") or node.attr in own, (parts, node.attr)
                assert (
                    node.attr != "_set"
                    or parts[1] in ("_frozen", "inputs", "models")
                    or (holder == "self")
                ), parts
            if isinstance(node, ast.ImportFrom) and node.module:
                assert not [x.name for x in node.names if x.name[0] == "_"], parts


def test_no_two_modules_or_classes_share_a_name():
    modules = [parts[-2] if parts[-1] == "__init__" else parts[-1] for parts in TREES]
    classes = [x.name for t in TREES.values() for x in t.body if isinstance(x, ast.ClassDef)]
    public = [name for name in classes if name[0] != "_"]
    assert [name for name, count in Counter(modules + public).items() if count > 1] == []


def test_public_functions_have_real_types():
    things = [getattr(m, name) for m in (ak, ak.gompertz, ak.datasets) for name in m.__all__]
    methods = [
        member
        for thing in filter(inspect.isclass, things)
        for name, member in inspect.getmembers(thing)
        if name[0] != "_" or name == "__init__"
    ]
    functions = [x for x in things + methods if inspect.isfunction(x) or inspect.ismethod(x)]
    ours = [x for x in functions if x.__code__.co_filename.startswith(str(PACKAGE))]
    assert len(ours) > 100
    for function in set(ours) - {ak.datasets.Dataset.__init__}:  # which only the package calls
        head = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
        assert "Any" not in ast.unparse(head.args) + ast.unparse(head.returns), function


def test_import_loads_no_slow_libraries():
    slow = {
        "annuitycourse",
        "matplotlib",
        "ipywidgets",
        "tqdm",
        "openpyxl",
        "scipy.optimize",
        "scipy.special",
    }
    code = f"import sys, annuitykit; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_course_calls_on_no_scipy_as_it_loads():
    """Or the browser would fetch it for every lesson."""
    code = "import sys, scipy; had = set(sys.modules); import annuitycourse; "
    code += "print([x for x in set(sys.modules) - had if x.startswith('scipy')])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
