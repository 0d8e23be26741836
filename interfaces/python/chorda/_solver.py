"""The solver that keeps its set-up, and the one-call form."""

import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from chorda import _core
from chorda._arrays import Matrix, Path, columns, floats, right_side
from chorda._problem import Problem
from chorda._settings import named_settings
from chorda._solution import Progress, Solution


class Solver:
    """A problem with the set-up that is kept from one solve to the next.

    It takes SCS's two dictionaries, or a `Problem`. The settings are `method`, `tolerance`,
    `time_limit`, `max_iterations`, `threads`, `chordal`, `presolve`, `linear_solver`, `kkt`,
    `seed`, `preset`, `strictly_feasible` and `verbose`.
    One solver serves one thread at a time; different solvers run side by side, without the GIL.
    """

    def __init__(
        self,
        data: Mapping[str, Any] | Problem,
        cone: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        self._session = _core.Session()
        self._verbose = False
        self.set(**settings)
        self.load(data, cone)

    @property
    def problem(self) -> Problem:
        """The problem as it is now."""
        return Problem(self._session.problem())

    @property
    def _log(self) -> Callable[[str], object] | None:
        return print_line if self._verbose else None

    def set(self, *, verbose: bool | None = None, **settings: Any) -> None:
        """Change the settings that are named."""
        self._session.set(list(named_settings(settings).items()))
        if verbose is not None:
            self._verbose = verbose

    def load(
        self, data: Mapping[str, Any] | Problem, cone: Mapping[str, Any] | None = None
    ) -> None:
        """Replace the whole problem. Within the known pattern the set-up is kept."""
        if isinstance(data, Problem) and cone is None:
            problem = data
        elif isinstance(data, Mapping) and isinstance(cone, Mapping):
            problem = Problem.from_data(data, cone)
        else:
            raise TypeError("give either the two dictionaries, data and cone, or one Problem")
        self._session.load(problem._core)

    def update(
        self,
        b: ArrayLike | Matrix | None = None,
        c: ArrayLike | None = None,
        *,
        A: Matrix | None = None,
        P: Matrix | None = None,
    ) -> None:
        """Replace the parts that are given.

        New b and c keep the factor, and new values of A and P the symbolic work. Entries outside
        the known pattern make the next solve set up again.
        """
        self._session.update(
            None if A is None else columns(A, "A"),
            None if P is None else columns(P, "P"),
            None if b is None else right_side(b, self._session.problem().rows),
            None if c is None else floats(c, "c"),
        )

    def warm_start(
        self,
        x: ArrayLike | Solution | Path | None = None,
        y: ArrayLike | None = None,
        s: ArrayLike | None = None,
    ) -> None:
        """Start the next solve from any of x, y and s, from a `Solution`, or from its file."""
        if not isinstance(x, Solution | str | os.PathLike):
            parts = {"x": x, "y": y, "s": s}
            self._session.warm_start(*(v if v is None else floats(v, k) for k, v in parts.items()))
        elif y is not None or s is not None:
            raise TypeError("a Solution or a file is a whole start, and takes no y or s")
        elif isinstance(x, Solution):
            self._session.warm_start_from_answer(x._answer)
        else:
            self._session.warm_start_from_file(os.fsencode(x))

    def solve(
        self,
        warm_start: bool = True,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        s: ArrayLike | None = None,
        *,
        log: Callable[[str], object] | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> Solution:
        """Solve, going on from the last answer or the given start unless `warm_start` is off.

        `log` gets each line of the log. `progress` stops the solve by returning a true value.
        Ctrl-C raises KeyboardInterrupt, and the next solve goes on from where this one was.
        """
        if not warm_start:
            self._session.cold_start()
        elif x is not None or y is not None or s is not None:
            self.warm_start(x, y, s)
        log = log or self._log
        report = None if progress is None else lambda *state: bool(progress(Progress(*state)))
        return Solution(*self._session.solve(log, report))


def solve(
    data: Mapping[str, Any] | Problem, cone: Mapping[str, Any] | None = None, **settings: Any
) -> Solution:
    """Solve once. As in SCS, `data` may hold a start under `x`, `y` and `s`."""
    start = {key: data.get(key) for key in "xys"} if isinstance(data, Mapping) else {}
    return Solver(data, cone, **settings).solve(True, *start.values())


def print_line(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
