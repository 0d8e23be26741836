"""Time model predictive control of a spring-mass chain, against Clarabel on the same programs.

Run it with .venv/bin/python after `scripts/venv --peers`, once the Python package is built.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any, TypeVar

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

import chorda
from chorda import mpc

Floats = NDArray[np.float64]
Result = TypeVar("Result")
TOLERANCE = 1e-8  # Clarabel's default


def spring_chain(masses: int) -> mpc.Stage:
    """Unit masses and springs between two walls, with an actuator between each pair of masses."""
    springs = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * np.eye(masses)
    forces = np.kron(np.eye(masses // 2), [[1], [-1]])
    states = 2 * masses
    rates = np.zeros((states + masses // 2,) * 2)
    rates[:masses, masses:states] = np.eye(masses)
    rates[masses:states, :masses] = springs
    rates[masses:states, states:] = forces
    step = expm(0.5 * rates)[:states]
    a, b = step[:, :states], step[:, states:]
    return mpc.Stage(a, b, Q=1, R=1, x_min=-4, x_max=4, u_min=-0.5, u_max=0.5)


def timed(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """Return the result and the milliseconds."""
    started = time.perf_counter()
    result = work(*arguments)
    return result, 1e3 * (time.perf_counter() - started)


class Contest:
    """The solvers of one horizon. All are set up beforehand, and only their solves are timed."""

    def __init__(self, model: mpc.Model, layout: str, threads: int) -> None:
        options = {"layout": layout, "threads": threads, "tolerance": TOLERANCE}
        self.warm, self.setup = timed(lambda: mpc.Controller(model, **options))
        self.cold = mpc.Controller(model, warm_start=False, **options)
        data, cone, _ = self.cold.program()
        self.b = data["b"]
        self.sparse = chorda.Solver(
            data, cone, method="interior", kkt="sparse", threads=threads, tolerance=TOLERANCE
        )
        self.sparse.solve()
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.presolve_enable, settings.max_threads = False, False, threads
        cones = [clarabel.ZeroConeT(cone["z"]), clarabel.NonnegativeConeT(cone["l"])]
        self.peer = clarabel.DefaultSolver(data["P"], data["c"], data["A"], self.b, cones, settings)
        self.times: dict[str, list[float]] = {}
        self.steps: dict[str, list[int]] = {}
        self.states: list[Floats] = []

    def run(self, state: Floats) -> Floats:
        """Solve from a state with each, require that they agree, and return the input."""
        self.states.append(state)
        self.b[: state.size] = state
        self.peer.update(b=self.b)
        self.sparse.update(b=self.b)
        runs: dict[str, tuple[Any, float]] = {
            "warm": timed(self.warm.solve, state),
            "cold": timed(self.cold.solve, state),
            "sparse": timed(self.sparse.solve, False),
            "Clarabel": timed(self.peer.solve),
        }
        plan: mpc.Plan = runs["warm"][0]
        for name, (answer, milliseconds) in runs.items():
            solved = str(answer.status) in ("optimal", "Solved")
            if not solved or np.abs(answer.x - plan.x).max() > 1e-2:
                raise SystemExit(f"{name} ended as {answer.status}, or with another plan")
            self.times.setdefault(name, []).append(milliseconds)
            self.steps.setdefault(name, []).append(answer.iterations)
        return plan.input

    def median(self, name: str) -> float:
        """Return the milliseconds of a solve."""
        return statistics.median(self.times[name])

    def alone(self, name: str) -> float:
        """Return the same for a controller that has the caches to itself."""
        controller = self.warm if name == "warm" else self.cold
        return statistics.median(timed(controller.solve, state)[1] for state in self.states)


def main() -> None:
    """Print a row for each horizon, and how the times grow from the first to the last."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--masses", type=int, default=6, help="an even number (default 6)")
    parser.add_argument("--horizons", type=int, nargs="+", default=[100, 200, 500, 1000])
    parser.add_argument("--steps", type=int, default=20, help="of the closed loop (default 20)")
    parser.add_argument("--layout", default="auto")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    if options.masses < 2 or options.masses % 2 or options.steps < 1:
        parser.error("give an even number of masses, and at least one step")
    masses, stage = options.masses, spring_chain(options.masses)
    models = [mpc.Model(horizon, stage) for horizon in options.horizons]
    contests = [Contest(model, options.layout, options.threads) for model in models]
    random = np.random.default_rng(1)
    state = np.r_[random.uniform(-2, 2, masses), np.zeros(masses)]
    for _ in range(options.steps):
        # The horizons take turns on one loop, so that all meet the same states and the same noise.
        forces = [contest.run(state) for contest in contests]
        state = stage.A @ state + stage.B @ forces[0]
        state[masses:] += random.uniform(-0.1, 0.1, masses)

    names = ("warm", "cold", "sparse", "Clarabel")
    print("Median milliseconds (mean iterations) of a step of a disturbed closed loop.\n")
    print(f"| horizon | set-up | {' | '.join(names)} | Clarabel / warm | Clarabel / cold |")
    print("|---" * 8 + "|")
    for horizon, contest in zip(options.horizons, contests, strict=True):
        cells = [
            f"{contest.median(name):.1f} ({statistics.mean(contest.steps[name]):.1f})"
            for name in names
        ]
        cells += [f"{contest.median('Clarabel') / contest.median(name):.1f}" for name in names[:2]]
        print(f"| {horizon} | {contest.setup:.1f} | {' | '.join(cells)} |")
    first, last = contests[0], contests[-1]
    growth = ", ".join(f"{name} {last.median(name) / first.median(name):.1f}" for name in names)
    print(f"\nGrowth from {options.horizons[0]} to {options.horizons[-1]}: {growth}")
    for name in names[:2]:
        ratio = statistics.median(last.alone(name) / first.alone(name) for _ in range(5))
        print(f"Growth of {name} with no other solver between its steps: {ratio:.1f}")


if __name__ == "__main__":
    main()
