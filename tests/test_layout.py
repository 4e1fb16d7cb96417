"""Imports point one way, and whatever is public says what it does."""

import ast
import graphlib
import inspect
from pathlib import Path

import tailfit as tf

PACKAGE = Path(tf.__file__).parent
PARTS = "data laws estimators theory solvers processes bayes fitting plots report cli".split()  # noqa: SIM905
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}


def imports(node):
    """The module and name of each import from tailfit that runs, at the top or in a function."""
    if isinstance(node, ast.ImportFrom) and node.module.startswith("tailfit"):
        for name in (each.name for each in node.names):
            whole = f"{node.module}.{name}"
            yield (
                (whole, "") if {whole, f"{whole}.__init__"} & set(MODULES) else (node.module, name)
            )
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def rank(module):
    part = [*module.split("."), ""][1]
    return PARTS.index(part) if part in PARTS else -1


def test_a_part_imports_only_those_before_it_but_for_a_results_own_report():
    against = {
        (module.split(".")[1], other.split(".")[1])
        for module, tree in MODULES.items()
        for other, _ in imports(tree)
        if rank(other) > rank(module)
    }
    assert against == {("fitting", "report")}


def test_no_module_depends_on_itself():
    graph = {
        module: {
            other if other in MODULES else f"{other}.__init__"
            for other, _ in imports(tree)
            if rank(other) <= rank(module)
        }
        for module, tree in MODULES.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(MODULES)


def test_no_module_takes_anothers_private_name():
    taken = [each for tree in MODULES.values() for each in imports(tree)]
    assert [(module, name) for module, name in taken if name[:1] == "_" != name[1:2]] == []


def test_every_public_method_and_property_has_a_docstring():
    classes = [each for name in tf.__all__ if inspect.isclass(each := getattr(tf, name))]
    assert [
        f"{kind.__name__}.{name}"
        for kind in classes
        for name, member in inspect.getmembers(kind, lambda each: hasattr(each, "__get__"))
        if name[0] != "_" and not hasattr(Exception, name) and not inspect.getdoc(member)
    ] == []
