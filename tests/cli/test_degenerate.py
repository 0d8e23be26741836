"""Problems with something empty, repeated or contradictory, through every command."""

from pathlib import Path

import pytest
from command_line import ask, close_to, run

CBF = "VER\n3\nOBJSENSE\nMIN\n"
MPS = "NAME\nROWS\n N cost\n"
TWO_ROWS = MPS + " E a\n E b\nCOLUMNS\n x cost 1 a 1\n x b 2\n y cost 2 a 1\n y b 2\nRHS\n r a 3 b "

# Each has an optimum or a status.
CASES: dict[str, tuple[str, float | str]] = {
    "nothing at all": (CBF, 0),
    "only a constant": (CBF + "OBJBCOORD\n5\n", 5),
    "no variables": ("0\n1\n2\n\n0 1 1 1 -1\n", 0),
    "no variables, and false": ("0\n1\n2\n\n0 1 1 2 1\n", "primal_infeasible"),
    "no constraints": (CBF + "VAR\n2 1\nF 2\n", 0),
    "no constraints, and a cost": (CBF + "VAR\n1 1\nF 1\nOBJACOORD\n1\n0 1\n", "dual_infeasible"),
    "no rows": (MPS + "COLUMNS\n x cost -1\nBOUNDS\n UP b x 4\nENDATA\n", -4),
    "only a square": (MPS + "COLUMNS\n x cost 2\nBOUNDS\n FR b x\nQUADOBJ\n x x 2\nENDATA\n", -1),
    "blocks of order 0, 1 and unused": ("1\n3\n0 1 4\n1\n0 2 1 1 3\n1 2 1 1 1\n", 3),
    "cones of size zero": (CBF + "PSDVAR\n1\n0\nVAR\n1 3\nQ 0\nL+ 1\nL= 0\nOBJACOORD\n1\n0 1\n", 0),
    "an unused variable with a cost": ("2\n1\n1\n1 1\n1 1 1 1 1\n", "dual_infeasible"),
    "a repeated row": (TWO_ROWS + "6\nENDATA\n", 3),
    "contradictory rows": (TWO_ROWS + "7\nENDATA\n", "primal_infeasible"),
    "an empty row that is false": (
        MPS + " G a\nCOLUMNS\n x cost 1\nRHS\n r a 1\nENDATA\n",
        "primal_infeasible",
    ),
    "crossed bounds": (
        MPS + "COLUMNS\n x cost 1\nBOUNDS\n LO b x 2\n UP b x 1\nENDATA\n",
        "primal_infeasible",
    ),
}


@pytest.mark.parametrize("method", ["auto", "admm"])
@pytest.mark.parametrize("name", CASES)
def test_the_answer_is_found_written_and_checked(tmp_path: Path, name: str, method: str) -> None:
    text, answer = CASES[name]
    problem = tmp_path / "problem"
    problem.write_text(text)
    run("info", problem)
    for output in (tmp_path / "answer", tmp_path / "answer.mat"):
        reply = ask("solve", problem, "--method", method, "--max-iters", 1e4, "--output", output)
        if isinstance(answer, str):
            assert reply["status"] == answer
        else:
            assert reply["primal_objective"] == close_to(answer)
        assert ask("check", problem, output)["status"] == reply["status"]


@pytest.mark.parametrize("output", ["a.dat-s", "a.mat", "a.cbf"])
@pytest.mark.parametrize("name", [name for name in CASES if "QUADOBJ" not in CASES[name][0]])
def test_conversion_keeps_the_answer(tmp_path: Path, name: str, output: str) -> None:
    text, answer = CASES[name]
    notes = run("convert", "/dev/stdin", tmp_path / output, "--decompose", input=text).stderr
    reply = ask("solve", tmp_path / output, "--max-iters", 1e4)
    if isinstance(answer, str):
        assert reply["status"].endswith("_infeasible")
        assert (reply["status"] != answer) == ("swap" in notes)
    else:
        assert reply["primal_objective"] == close_to(-answer if "minus" in notes else answer)
