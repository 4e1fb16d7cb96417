"""A PyMC model's log density as plain data, kept on disk so that only a first run builds it.

PyTensor's own compilers take a minute over these models, and seconds more in every later process.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tailfit import _cache
from tailfit._staging import Batch
from tailfit.errors import InputError

Data = dict[str, Any]
Node = tuple[str, Any, list[int]]  # an operation, its settings, and the nodes that it takes


class Graph(NamedTuple):
    """Nodes in an order in which they can be evaluated, and the places of those that are wanted.

    Attributes:
        free: The number of free variables, which are vectors of one length.
        density: The log density of those.
        named: Each of the model's deterministic variables.
    """

    nodes: list[Node]
    free: int
    density: int
    named: dict[str, int]


def held(values: Data) -> Data:
    """Each value as a `pm.Data` of the model that is open."""
    import pymc as pm

    return {name: pm.Data(name, np.asarray(value, float)) for name, value in values.items()}


@cache
def graph_of(build: Callable[..., Any], *arguments: Any) -> Graph:
    """That of the PyMC model which `build` makes of the arguments."""
    folder = _cache.folder("models", _version())
    name = _cache.digest(repr((build.__module__, build.__name__, arguments)).encode())
    if folder is not None:
        with suppress(OSError, ValueError, TypeError):
            return Graph(*json.loads((folder / f"{name}.json").read_bytes()))
    import pytensor

    with pytensor.config.change_flags(floatX="float64"):
        text = json.dumps(_translated(build(*arguments)))
    if folder is not None:
        with suppress(InputError), Batch() as batch:
            batch.write(folder / f"{name}.json", text.encode())
            batch.commit()
    return Graph(*json.loads(text))


@cache
def _version() -> str:
    sources = (each.read_bytes() for each in sorted(Path(__file__).parent.rglob("*.py")))
    return _cache.digest(*sources, version("pymc").encode(), version("pytensor").encode())


def _translated(model: Any) -> Graph:
    import pymc as pm
    from pytensor.graph.basic import Constant

    if not all(isinstance(each.owner.op, pm.Flat) for each in model.basic_RVs):
        raise NotImplementedError("Give every variable a flat prior, and the rest as potentials.")
    nodes: list[Node] = []
    places: dict[Any, int] = {}
    seen: dict[str, int] = {}

    def place(variable: Any) -> int:
        if variable not in places:
            node: Node
            if variable in model.free_RVs:
                node = "free", model.free_RVs.index(variable), []
            elif isinstance(variable, Constant):
                node = "constant", np.asarray(variable.data, float).tolist(), []
            elif variable.owner is None:
                node = "data", variable.name, []
            else:
                name, settings, inputs = _operation(variable.owner)
                node = name, settings, [place(each) for each in inputs]
            # What a model writes twice is computed once.
            places[variable] = seen.setdefault(repr(node), len(nodes))
            if places[variable] == len(nodes):
                nodes.append(node)
        return places[variable]

    density = place(sum(each.sum() for each in model.potentials))
    named = {each.name: place(each) for each in model.deterministics}
    return Graph(nodes, len(model.free_RVs), density, named)


def _operation(node: Any) -> tuple[str, Any, list[Any]]:
    """Its name as `_tape` knows it, its settings, and its inputs."""
    from pytensor.tensor.subtensor import indices_from_subtensor

    op, kind = node.op, type(node.op).__name__
    if kind == "Elemwise":
        return type(op.scalar_op).__name__.lower(), None, node.inputs
    if kind == "DimShuffle":
        return "shuffle", list(op.new_order), node.inputs
    if kind == "Sum":
        return "sum", op.axis, node.inputs
    if kind == "Subtensor":

        def number(index: Any) -> int | None:
            return None if index is None else int(index.data)

        indices = [
            [*map(number, (k.start, k.stop, k.step))] if isinstance(k, slice) else number(k)
            for k in indices_from_subtensor(node.inputs[1:], op.idx_list)
        ]
        return "index", indices, node.inputs[:1]
    return {"MakeVector": "stack", "ViewOp": "identity"}.get(kind, kind), None, node.inputs
