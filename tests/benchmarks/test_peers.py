"""Each installed peer's signs and statuses, on problems with derived answers."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from harness.child.conic import ConicProblem
from harness.judge import Verdict, judge
from harness.model import Answer, Limits, Status
from harness.problems import Problem, Reference
from harness.runner import measure
from harness.solvers import PEERS
from harness.solvers.base import Solver

# min x + y s.t. xI - (adjacency of a path of 3) PSD and y >= 2, with the diagonal block last.
PATH = """\
"a title
2 = mDIM
2
{3, -1}
{1, 1}
0 1 1 2 1
0 1 2 3 1
0 2 1 1 2
1 1 1 1 1
1 1 2 2 1
1 1 3 3 1
2 2 1 1 1
"""
# min x s.t. x >= 1 and -x >= 1.
CONTRADICTION = "1\n1\n2\n1\n0 1 1 1 1\n0 1 2 2 1\n1 1 1 1 1\n1 1 2 2 -1\n"
# min -x s.t. [x 1; 1 2x] PSD.
UNBOUNDED = "1\n1\n2\n-1\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 2\n"
CASES = {
    "optimal": (PATH, Reference("optimal", 2 + 2**0.5)),
    "primal_infeasible": (CONTRADICTION, Reference("primal_infeasible")),
    "dual_infeasible": (UNBOUNDED, Reference("dual_infeasible")),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("peer", PEERS, ids=lambda peer: peer.name)
def test_a_peer_answers_in_the_convention_of_the_file(
    peer: Solver, case: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    if not peer.installed():
        pytest.skip(f"{peer.name} is not installed")
    monkeypatch.setattr("harness.runner.SHORT_RUN_SECONDS", 0.0)
    text, reference = CASES[case]
    problem = Problem(tmp_path / "problem.dat-s", reference)
    problem.path.write_text(text)
    answer = measure(problem, peer, Limits(1e-6, 60, 1, 8)).answer
    assert judge(answer, reference, 1e-6) == Verdict.RIGHT, answer


def test_clarabel_and_scs_agree_on_every_cone() -> None:
    pytest.importorskip("scs")
    pytest.importorskip("clarabel")
    box = {"bl": np.array([-1.0, -np.inf]), "bu": np.array([0.5, 0.2])}
    cone = {"z": 1, "l": 2, **box, "q": [3], "s": [3], "ep": 1, "ed": 1, "p": [0.3, -0.4]}
    rows = 1 + 2 + 3 + 3 + 6 + 3 + 3 + 6
    # The projection of a point on the cone: min |x|^2 / 2 - point'x s.t. x in K.
    identity = sparse.identity(rows, format="csc")
    point = np.random.default_rng(1).normal(size=rows)
    problem = ConicProblem({"P": identity, "A": -identity, "b": np.zeros(rows), "c": -point}, cone)
    first, second = (
        import_module(f"harness.child.{peer}_peer").solve(problem, 1e-7, 1).objective
        for peer in ("scs", "clarabel")
    )
    assert first == pytest.approx(second, rel=1e-5)


def test_a_dualized_problem_swaps_sides_and_restores_the_objective() -> None:
    problem = ConicProblem({}, {}, objective_constant=2, objective_sign=-1, dualized=True)
    assert problem.in_file_convention(Answer(Status.OPTIMAL, 3)).objective == -5
    infeasible = problem.in_file_convention(Answer(Status.PRIMAL_INFEASIBLE, np.inf))
    assert infeasible == Answer(Status.DUAL_INFEASIBLE)
