"""Imports point one way, and whatever is public says what it does."""

import ast
import graphlib
import inspect
from pathlib import Path

import tailfit as tf

PACKAGE = Path(tf.__file__).parent
PARTS = [
    *("data", "laws", "estimators", "theory", "solvers", "processes", "bayes"),
    *("components", "forecast", "fitting", "plots", "report", "cli"),
]
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}


def imports(node, typing=True):
    """The module and name of each import from tailfit: at the top, in a function, or for types."""
    if isinstance(node, ast.ImportFrom) and node.module.startswith("tailfit"):
        yield from ((node.module, each.name) for each in node.names)
    elif isinstance(node, ast.Import):
        yield from ((each.name, "") for each in node.names if each.name.startswith("tailfit."))
    elif typing or not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child, typing)


def source(module, name):
    """The file that an import reads."""
    candidates = f"{module}.{name}", f"{module}.{name}.__init__", module, f"{module}.__init__"
    return next(each for each in candidates if each in MODULES)


def rank(module):
    part = [*module.split("."), ""][1]
    return PARTS.index(part) if part in PARTS else -1


def test_every_part_is_placed_and_imports_only_those_before_it():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(PARTS)
    assert [
        (module, other)
        for module, tree in MODULES.items()
        for other, name in imports(tree)
        if rank(source(other, name)) > rank(module)
    ] == []


def test_a_package_is_used_through_its_door():
    """From outside its folder, a module is reached only as a public name of the package."""
    assert [
        (module, other, name)
        for module, tree in MODULES.items()
        for other, name in imports(tree)
        if (other in MODULES or name[0] == "_")
        and not module.startswith((other.rpartition(".")[0] if other in MODULES else other) + ".")
    ] == []


def test_no_module_depends_on_itself():
    graph = {
        module: {source(*each) for each in imports(tree, typing=False)}
        for module, tree in MODULES.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(MODULES)


def test_no_module_takes_anothers_private_name():
    taken = [each for tree in MODULES.values() for each in imports(tree)]
    private = [(module, name) for module, name in taken if name[:1] == "_" != name[1:2]]
    assert [each for each in private if ".".join(each) not in MODULES] == []


def test_every_public_method_and_property_has_a_docstring():
    classes = [each for name in tf.__all__ if inspect.isclass(each := getattr(tf, name))]
    assert [
        f"{kind.__name__}.{name}"
        for kind in classes
        for name, member in inspect.getmembers(kind, lambda each: hasattr(each, "__get__"))
        if name[0] != "_" and not hasattr(Exception, name) and not inspect.getdoc(member)
    ] == []
