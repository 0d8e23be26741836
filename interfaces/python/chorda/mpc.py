"""Linear model predictive control, solved by message passing on a clique tree."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from chorda import _core
from chorda._arrays import Floats, Integers, Matrix, columns, floats, integers, sparse_matrix
from chorda._core import Error

__all__ = [
    "Controller",
    "Coupling",
    "Model",
    "Nodes",
    "Outcome",
    "Plan",
    "Program",
    "Stage",
    "couple",
]


@dataclass(frozen=True)
class Outcome:
    """An event that is known only after its stage's input. What it leaves out is the stage's."""

    probability: float
    A: Matrix = None
    B: Matrix = None
    v: Any = None


@dataclass(frozen=True)
class Stage:
    """A step x+ = Ax + Bu + v, with bounds, lower <= Cx + Du <= upper, and the cost

        dx'Q dx/2 + du'R du/2 + dx'S du + x_cost'x + u_cost'u + |Ex + Fu|_1,

    where dx = x - x_reference and du = u - u_reference. Matrices may be sparse. A number stands
    for a vector of that value, and Q and R may be a number or a diagonal.
    """

    A: Matrix = None
    B: Matrix = None
    _: KW_ONLY
    v: Any = None
    Q: Matrix = None
    R: Matrix = None
    S: Matrix = None
    x_reference: Any = None
    u_reference: Any = None
    x_cost: Any = None
    u_cost: Any = None
    E: Matrix = None
    F: Matrix = None
    x_min: Any = None
    x_max: Any = None
    u_min: Any = None
    u_max: Any = None
    C: Matrix = None
    D: Matrix = None
    lower: Any = None
    upper: Any = None
    outcomes: Sequence[Outcome] = ()


@dataclass(frozen=True)
class Model:
    """The last of the stages repeats up to the horizon.

    `terminal` has the costs and constraints of the last state. Its Q, x_reference, x_cost, x_min
    and x_max are the last stage's when they are left out.
    """

    horizon: int
    stages: Stage | Sequence[Stage]
    terminal: Stage = field(default_factory=Stage)


@dataclass(frozen=True)
class Coupling:
    """The next state of subsystem `to` gains Ax + Bu of subsystem `source`."""

    to: int
    source: int
    A: Matrix = None
    B: Matrix = None


@dataclass(frozen=True)
class Plan:
    """`states` and `inputs` have a row per node. They are NaN once infeasibility is proved."""

    status: str
    objective: float
    iterations: int
    seconds: float
    setups: int
    input: Floats
    states: Floats = field(repr=False)
    inputs: Floats = field(repr=False)
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    s: Floats = field(repr=False)


class Nodes(NamedTuple):
    """The scenario tree, stage by stage. Without outcomes, node k is stage k."""

    stage: Integers
    parent: Integers
    probability: Floats


class Program(NamedTuple):
    """The quadratic program in SCS's two dictionaries, and the constant of its objective."""

    data: dict[str, Any]
    cone: dict[str, int]
    constant: float


@dataclass(frozen=True)
class _Options:
    layout: str = "auto"
    root: int | None = None
    segments: int | None = None
    tolerance: float = 1e-7
    time_limit: float = math.inf
    max_iterations: int = 200
    threads: int = 0
    warm_start: bool = True
    verbose: bool = False


class Controller:
    """A model with the set-up that is kept between solves.

    The options are `layout`, `root`, `segments`, `tolerance`, `time_limit`, `max_iterations`,
    `threads`, `warm_start` and `verbose`.
    """

    def __init__(self, model: Model, **options: Any) -> None:
        self._core = _core.mpc.Controller(_native_model(model), _checked_options(options))
        self._lock = threading.Lock()  # the compiled calls let go of the GIL

    def solve(self, state: Any) -> Plan:
        """Find the best plan from this state."""
        state = floats(state, "the state")
        with self._lock:
            status, cost, steps, seconds, setups, first, states, inputs, x, y, s = self._core.solve(
                state
            )
        states = states.reshape(-1, state.size)
        inputs = inputs.reshape(inputs.size // max(first.size, 1), first.size)
        return Plan(status, cost, steps, seconds, setups, first, states, inputs, x, y, s)

    def update(self, model: Model) -> None:
        """Replace the model. New references, disturbances, bounds and weights keep the set-up."""
        native = _native_model(model)
        with self._lock:
            self._core.update(native)

    def nodes(self) -> Nodes:
        """Return the scenario tree."""
        with self._lock:
            return Nodes(*self._core.nodes())

    def program(self) -> Program:
        """Return the problem that a plan's x, y and s belong to, with the last state."""
        with self._lock:
            a, p, b, c, constant, equations, inequalities = self._core.program()
        data = {"A": sparse_matrix(a), "P": sparse_matrix(p), "b": b, "c": c}
        return Program(data, {"z": equations, "l": inequalities}, constant)


def couple(subsystems: Sequence[Model], couplings: Sequence[Coupling]) -> Model:
    """Return one model whose states and inputs are those of the subsystems, in turn."""
    links = []
    for k, link in enumerate(couplings):
        ends = (_whole(end, f"an end of coupling {k}") for end in (link.to, link.source))
        links.append((*ends, _native_stage(Stage(link.A, link.B), f"coupling {k}")))
    horizon, stages, terminal = _core.mpc.couple(list(map(_native_model, subsystems)), links)
    return Model(horizon, [_stage_from(parts) for parts in stages], _stage_from(terminal))


def _whole(value: Any, name: str) -> int:
    numbers = integers(value, name)
    if numbers.size != 1:
        raise Error(f"{name} holds {numbers.size} numbers, but it takes one")
    return int(numbers[0])


def _checked_options(options: Mapping[str, Any]) -> _Options:
    names = _Options.__dataclass_fields__
    checked: dict[str, Any] = {}
    for name, value in options.items():
        if name not in names:
            raise Error(f"there is no option {name!r}; the options are {', '.join(names)}")
        if value is None:
            continue
        kind = type(names[name].default)
        if kind is float and not isinstance(value, int | float | np.number):
            raise Error(f"the option {name} is {value!r}, but it takes a number")
        checked[name] = kind(value) if kind in (str, float, bool) else _whole(value, name)
    return _Options(**checked)


def _native_model(model: Model) -> tuple[int, list[dict[str, Any]], dict[str, Any]]:
    stages = [model.stages] if isinstance(model.stages, Stage) else model.stages
    return (
        _whole(model.horizon, "the horizon"),
        [_native_stage(stage, f"stage {k}") for k, stage in enumerate(stages)],
        _native_stage(model.terminal, "the terminal stage"),
    )


def _native_stage(stage: Stage, place: str) -> dict[str, Any]:
    if not isinstance(stage, Stage):
        raise TypeError(f"{place} must be a Stage, not {type(stage).__name__}")
    parts: dict[str, Any] = {"outcomes": []}
    for name, value in vars(stage).items():
        if value is not None and name != "outcomes":
            label = f"{place}: {name}"
            parts[name] = _triplets(value, name, label) if name.isupper() else floats(value, label)
    for k, outcome in enumerate(stage.outcomes):
        dynamics = _native_stage(Stage(outcome.A, outcome.B, v=outcome.v), f"{place}: outcome {k}")
        parts["outcomes"].append((float(outcome.probability), dynamics))
    return parts


def _triplets(matrix: Matrix, name: str, label: str) -> tuple[int, int, Integers, Integers, Floats]:
    """Read a vector as a diagonal of Q or R, a column of B or S, and a row of any other."""
    if not sparse.issparse(matrix) and np.ndim(matrix) < 2:
        line = floats(matrix, label)
        matrix = np.diag(line) if name in "QR" else line[:, None] if name in "BS" else line[None]
    rows, starts, indices, values = columns(matrix, label)
    owners = np.repeat(np.arange(starts.size - 1), np.diff(starts))
    return rows, starts.size - 1, indices, owners, values


def _stage_from(parts: dict[str, Any]) -> Stage:
    for name in filter(str.isupper, parts):
        height, width, rows, owners, values = parts[name]
        parts[name] = sparse.csr_array((values, (rows, owners)), shape=(height, width))
    return Stage(**parts)
