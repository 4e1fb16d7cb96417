"""A model's graph with its data, as a list of steps on single numbers that compiled code runs.

One function runs every model, so a new model or new data need no compiling. Each step also notes
its two slopes, and a sweep back over those gives the gradient. A tape is one array: its sizes, its
steps, and the starting values of its registers.
"""

import math
from functools import partial, reduce
from typing import Any

import numpy as np

from tailfit._arrays import Floats, Integers
from tailfit._compiling import compiled, inlined
from tailfit.bayes._graph import Data, Graph

_NAMES = (
    "add sub mul truediv switch neg exp expm1 log log1p sqrt pow tanh sigmoid softplus erfc abs lt"
)
_CODES = {name: code for code, name in enumerate(_NAMES.split())}
(
    (ADD, SUB, MUL, DIV, SWITCH, NEG, EXP, EXPM1, LOG),
    (LOG1P, SQRT, POW, TANH, SIGMOID, SOFTPLUS, ERFC, ABS, LESS),
) = range(9), range(9, 18)
# A step takes three numbers' room: as whole numbers, its code, three inputs, result, and a spare.
_HEAD, _STEP = 3, 3
# With fast maths, freshly compiled and cached code may round differently, and so draw differently.
strict = partial(compiled, fastmath=False)


class _Recorder:
    """A tensor is an array of registers, so that reshaping and broadcasting are NumPy's."""

    def __init__(self, size: int) -> None:
        self.values, self.used = [np.zeros(size)], size
        self.steps: dict[bool, list[Any]] = {False: [], True: []}

    def registers(self, values: Floats) -> Integers:
        self.values.append(values.ravel())
        self.used += values.size
        return np.arange(self.used - values.size, self.used).reshape(values.shape)

    def step(self, name: str, moving: bool, *inputs: Integers) -> Integers:
        inputs = tuple(np.broadcast_arrays(*inputs))
        result = self.registers(np.zeros(inputs[0].shape))
        self.write(name, moving, result, *inputs)
        return result

    def write(self, name: str, moving: bool, result: Integers, *inputs: Integers) -> None:
        if name not in _CODES:
            raise NotImplementedError(f"A model uses {name}, which is none of {_NAMES}.")
        steps = np.zeros((result.size, 2 * _STEP), np.int32)
        steps[:, 0], steps[:, 4] = _CODES[name], result.ravel()
        for k in range(3):
            steps[:, 1 + k] = inputs[min(k, len(inputs) - 1)].ravel()
        self.steps[moving].append(steps)

    def sum(self, moving: bool, terms: Integers, axes: list[int] | None) -> Integers:
        axes = list(range(terms.ndim)) if axes is None else axes
        terms = np.moveaxis(terms, axes, range(len(axes)))
        terms = terms.reshape(-1, *terms.shape[len(axes) :])
        if not len(terms):
            return self.registers(np.zeros(terms.shape[1:]))
        running = np.concatenate([terms[:1], self.registers(np.zeros(terms[1:].shape))])
        self.write("add", moving, running[1:], running[:-1], terms[1:])
        return running[-1]


def record(graph: Graph, data: Data, size: int, wanted: list[int]) -> tuple[Floats, list[Integers]]:
    """The tape of these nodes for a point of so many numbers, and their registers.

    The gradient is that of the first number of the first.
    """
    needed = set(wanted)
    for place in range(len(graph.nodes) - 1, -1, -1):
        needed.update(graph.nodes[place][2] if place in needed else ())
    tape, tensors, moves = _Recorder(size), dict[int, Integers](), dict[int, bool]()
    for place in sorted(needed):
        name, settings, places = graph.nodes[place]
        inputs = [tensors[k] for k in places]
        moving = name == "free" or any(moves[k] for k in places)
        if name == "free":
            result = np.arange(size).reshape(graph.free, -1)[settings]
        elif name in ("data", "constant"):
            result = tape.registers(np.array(data[settings] if name == "data" else settings, float))
        elif name == "shuffle":
            order = [k for k in settings if k != "x"]
            order += [k for k in range(inputs[0].ndim) if k not in order]
            shape = [1 if k == "x" else inputs[0].shape[k] for k in settings]
            result = inputs[0].transpose(order).reshape(shape)
        elif name == "index":
            result = inputs[0][tuple(slice(*k) if isinstance(k, list) else k for k in settings)]
        elif name == "stack":
            result = np.stack(inputs)
        elif name == "identity":
            result = inputs[0]
        elif name == "sum":
            result = tape.sum(moving, inputs[0], settings)
        elif name in ("add", "mul"):
            result = reduce(lambda a, b: tape.step(name, moving, a, b), inputs)
        elif name == "gt":
            result = tape.step("lt", moving, *inputs[::-1])
        elif name == "switch":
            result = tape.step(name, moving, *inputs[1:], inputs[0])
        elif name == "pow" and moves[places[1]]:
            raise NotImplementedError("A model raises to a free power; write it with exp and log.")
        else:
            result = tape.step(name, moving, *inputs)
        tensors[place], moves[place] = np.asarray(result), moving

    def packed(steps: list[Integers], values: Floats) -> Floats:
        rows = np.concatenate([np.empty((0, 2 * _STEP), np.int32), *steps])
        head = [len(rows), values.size, tensors[wanted[0]].flat[0]]
        return np.concatenate([np.array(head, float), rows.ravel().view(float), values])

    # What depends on the data alone is worked out now.
    once = packed(tape.steps[False], np.concatenate(tape.values))
    values = run(once, np.zeros(size), np.zeros(size))
    return packed(tape.steps[True], values), [tensors[place] for place in wanted]


@inlined
def _apply(code: int, a: float, b: float, c: float) -> tuple[float, float, float]:
    """A step's value, and its slopes in a and b."""
    if code == ADD:
        return a + b, 1.0, 1.0
    if code == MUL:
        return a * b, b, a
    if code == SUB:
        return a - b, 1.0, -1.0
    if code == DIV:
        return a / b, 1 / b, -a / b / b
    if code == SWITCH:
        return (a, 1.0, 0.0) if c else (b, 0.0, 1.0)
    if code == NEG:
        return -a, -1.0, 0.0
    if code == LOG1P:
        return math.log1p(a), 1 / (1 + a), 0.0
    if code == LOG:
        return np.log(a), 1 / a, 0.0
    if code == EXP:
        value = math.exp(a)
        return value, value, 0.0
    if code == EXPM1:
        value = math.expm1(a)
        return value, value + 1 if a > -1 else math.exp(a), 0.0
    if code == POW:
        return (a * a, 2 * a, 0.0) if b == 2 else (a**b, b * a ** (b - 1), 0.0)
    if code == SQRT:
        return np.sqrt(a), 0.5 / np.sqrt(a), 0.0
    if code == TANH:
        return math.tanh(a), 1 / math.cosh(a) ** 2, 0.0
    if code == SIGMOID:
        value = 1 / (1 + math.exp(-a))
        return value, value / (1 + math.exp(a)), 0.0
    if code == SOFTPLUS:
        return max(a, 0.0) + math.log1p(math.exp(-abs(a))), 1 / (1 + math.exp(-a)), 0.0
    if code == ERFC:
        return math.erfc(a), -2 / math.sqrt(math.pi) * math.exp(-a * a), 0.0
    if code == ABS:
        return abs(a), 1.0 if a > 0 else -1.0, 0.0
    return 1.0 if a < b else 0.0, 0.0, 0.0


@inlined
def length(tape: Floats) -> int:
    """That of a tape, from its first numbers."""
    return _HEAD + _STEP * int(tape[0]) + int(tape[1])


@strict
def run(tape: Floats, point: Floats, gradient: Floats) -> Floats:
    """Fill in the gradient of the log density at a point, and return the registers."""
    count, used = int(tape[0]), int(tape[1])
    first = _HEAD + _STEP * count
    steps = tape[_HEAD:first].view(np.uint32)
    values, slopes, pulls = np.empty(used), np.empty(2 * count), np.zeros(used)
    for i in range(np.uintp(used)):
        values[i] = tape[np.uintp(first) + i]
    for i in range(len(point)):
        values[i] = point[i]
    for i in range(count):
        at = 2 * _STEP * i
        a, b, c = values[steps[at + 1]], values[steps[at + 2]], values[steps[at + 3]]
        values[steps[at + 4]], slopes[2 * i], slopes[2 * i + 1] = _apply(steps[at], a, b, c)
    pulls[int(tape[2])] = 1.0
    for i in range(count - 1 if len(gradient) else -1, -1, -1):
        at = 2 * _STEP * i
        pull = pulls[steps[at + 4]]
        # A branch that was not taken may hold NaN, which must stay out of the gradient.
        if pull != 0:
            pulls[steps[at + 1]] += pull * slopes[2 * i]
            if slopes[2 * i + 1] != 0:
                pulls[steps[at + 2]] += pull * slopes[2 * i + 1]
    for i in range(len(gradient)):
        gradient[i] = pulls[i]
    return values


@strict
def evaluate(tape: Floats, points: Floats, wanted: Integers) -> Floats:
    """[point, k]: the registers that are wanted."""
    found, none = np.empty((len(points), len(wanted))), np.empty(0)
    for row in range(len(points)):
        values = run(tape, points[row], none)
        for k in range(len(wanted)):
            found[row, k] = values[wanted[k]]
    return found
