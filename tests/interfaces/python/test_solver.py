"""The solver that is kept: updates, starts, callbacks, threads and Ctrl-C."""

import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import chorda
from recheck import assert_optimal, residual_error, ring_cut

ORDER = 60


def endless_solver() -> chorda.Solver:
    return chorda.Solver(*ring_cut(300), method="admm", tolerance=1e-15, time_limit=20, threads=1)


@pytest.mark.parametrize("method", ["auto", "admm"])
def test_updates_give_the_fresh_answer(method: str) -> None:
    data, cone = ring_cut(ORDER)
    solver = chorda.Solver(data, cone, method=method)
    first = solver.solve()
    far_entry = np.zeros(data["b"].size)
    far_entry[ORDER // 2] = 3
    for setups, changes in [
        (1, {"b": ring_cut(ORDER, seed=1)[0]["b"]}),
        (1, {"c": np.linspace(1, 2, ORDER)}),
        (1, {"A": data["A"] @ sparse.diags(np.linspace(2, 1, ORDER))}),
        (2, {"b": data["b"] + far_entry}),
        (3, {"P": sparse.identity(ORDER)}),
        (3, {"P": 2 * sparse.identity(ORDER)}),
    ]:
        solver.update(**changes)
        solution = solver.solve()
        assert_optimal(data := data | changes, cone, solution)
        assert solution.setups == setups
    assert_optimal(*ring_cut(ORDER), first)


def test_a_refused_update_or_setting_changes_nothing() -> None:
    data, cone = ring_cut(ORDER)
    solver = chorda.Solver(data, cone)
    with pytest.raises(chorda.Error, match="not convex"):
        solver.update(c=2 * data["c"], P=-sparse.identity(ORDER))
    with pytest.raises(chorda.Error, match="no setting 'speed'"):
        solver.set(max_iterations=1, speed=11)
    with pytest.raises(chorda.Error, match="b has the shape"):
        solver.update(b=sparse.csc_array((3, 1)))
    assert_optimal(data, cone, solver.solve())


def test_a_restart_from_the_answer_takes_at_most_10_steps(tmp_path: Path) -> None:
    data, cone = ring_cut(ORDER)
    first = chorda.solve(data, cone, method="admm")
    assert first.iterations > 30
    assert chorda.solve(data | dict(first), cone, method="admm").iterations <= 10
    first.write(tmp_path / "answer.json", dual="factor")
    for start in (first, tmp_path / "answer.json"):
        solver = chorda.Solver(data, cone, method="admm")
        solver.warm_start(start)
        assert solver.solve().iterations <= 10
        assert solver.solve(warm_start=False).iterations > 30


@pytest.mark.parametrize("part", "xys")
def test_a_partial_start_is_used(part: str) -> None:
    data, cone = ring_cut(ORDER)
    first = chorda.solve(data, cone, method="admm")
    started = chorda.solve(data | {part: first[part]}, cone, method="admm")
    assert_optimal(data, cone, started)
    assert (
        started.history["primal_residual"][:2].tolist()
        != first.history["primal_residual"][:2].tolist()
    )


def test_the_answer_to_another_problem_is_no_start() -> None:
    with pytest.raises(chorda.Error):
        chorda.Solver(*ring_cut(10)).warm_start(chorda.solve(*ring_cut(11)))


def test_callbacks_see_the_solve_and_can_stop_it() -> None:
    solver = endless_solver()
    lines: list[str] = []
    solution = solver.solve(log=lines.append, progress=lambda state: state.iteration >= 20)
    assert solution.status == "interrupted"
    assert solution.history["iteration"][-1] == solution.iterations >= 20
    assert any("cliques" in line for line in lines)
    measured = max(solution.primal_residual, solution.dual_residual, solution.gap)
    assert residual_error(ring_cut(300)[0], solution) == pytest.approx(measured)

    with pytest.raises(ZeroDivisionError):
        solver.solve(progress=lambda state: 1 / 0)
    with pytest.raises(chorda.Error, match="busy"):
        solver.solve(log=lambda line: solver.update(c=np.ones(300)))


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_solve() -> None:
    solver = endless_solver()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread needs the GIL to send the signal.
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    started = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            solver.solve()
    finally:
        timer.join()
        signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - started < 10
    solver.set(tolerance=1e-3)
    assert solver.solve().status == "optimal"
