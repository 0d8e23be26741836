"""chorda-csdp and chorda-sdpa, called as the originals are."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from command_line import BUILD, PENTAGON, run

# x >= 1 with -x >= 1, and min -x with x >= 1.
NO_POINT = "1\n1\n-2\n1\n0 1 1 1 1\n0 1 2 2 1\n1 1 1 1 1\n1 1 2 2 -1\n"
NO_BOUND = "1\n1\n-1\n-1\n0 1 1 1 1\n1 1 1 1 1\n"
# min x + y with x >= 1 and y >= 2 as a PSD block, and xy >= 1.
DIAGONAL = (
    "2\n2\n2 2\n1 1\n0 1 1 1 1\n0 1 2 2 2\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 2 1\n1 2 1 1 1\n2 2 2 2 1\n"
)
# Presolve finds its optimum exactly.
SINGULAR = "1\n1\n2\n1\n0 1 1 1 1\n0 1 2 2 2\n1 1 1 1 1\n1 1 2 2 1\n"
PARAMETERS = (
    "{steps} maxIteration\n1e-7\n" + 7 * "0.5\n" + "1e-7\n{x} xPrint\nNOPRINT\n%+.9e\n%+.9e\n"
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(program, *words, code=0):
    done = subprocess.run([program, *map(str, words)], capture_output=True, text=True, timeout=60)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def csdp(*words, code=0):
    return call(BUILD / "chorda-csdp", *words, code=code)


def sdpa(*words, code=0):
    return call(BUILD / "chorda-sdpa", *words, code=code)


def figure(text, label):
    return float(re.search(rf"{label} *[:=] *([-+.\de]+)", text)[1])


def numbers(text):
    return np.array(re.findall(r"[-+][.\d]+(?:e[-+]\d+)?", text), dtype=float)


def test_csdp_solves_to_its_default_accuracy_and_restarts():
    text = csdp(PENTAGON, "out")
    assert "Success: SDP solved\n" in text
    assert figure(text, "Primal objective value") == pytest.approx(5**0.5, abs=1e-7)
    run("check", PENTAGON, "out", "--tol", 1e-8)
    assert "Success: SDP solved\n" in csdp(PENTAGON, "again", "out")


@pytest.mark.parametrize(
    ("problem", "code", "side", "value"),
    [(NO_BOUND, 1, "primal", "a'*y=-1.0"), (NO_POINT, 2, "dual", "tr(CX)=1.0")],
)
def test_csdp_names_its_own_sides(problem, code, side, value, tmp_path):
    (tmp_path / "problem").write_text(problem)
    text = csdp("problem", "out", code=code)
    assert f"Success: SDP is {side} infeasible" in text
    assert value in text


def test_csdp_reads_its_parameters(tmp_path):
    (tmp_path / "param.csdp").write_text("axtol=1.0e-8\nmaxiter = 1\nprintlevel=0\nfastmode=0\n")
    assert csdp(PENTAGON, code=4) == ""
    (tmp_path / "param.csdp").write_text("\nobjtol=small\n")
    assert "param.csdp:2" in csdp(PENTAGON, code=200)


def test_csdp_has_a_code_for_each_file():
    csdp(code=200)
    csdp("missing", code=201)
    csdp(PENTAGON, "out", "missing", code=202)
    csdp(PENTAGON, "missing/out", code=204)


@pytest.mark.skipif(not shutil.which("csdp"), reason="CSDP is not installed")
@pytest.mark.parametrize("problem", [DIAGONAL, SINGULAR, PENTAGON.read_text()], ids=range(3))
def test_csdp_itself_starts_from_our_solution(problem, tmp_path):
    (tmp_path / "problem").write_text(problem)
    csdp("problem", "start")
    assert "Success: SDP solved" in call("csdp", "problem", "out", "start")
    run("solve", "problem", "--output", "start")
    assert "Success: SDP solved" in call("csdp", "problem", "out", "start")


def test_sdpa_writes_its_layout(tmp_path):
    assert "phase.value  = pdOPT" in sdpa(PENTAGON, "out", "-dimacs")
    text = (tmp_path / "out").read_text()
    assert figure(text, "objValPrimal") == pytest.approx(5**0.5, abs=1e-6)
    assert abs(figure(text, "err5")) < 1e-7
    x, slack, dual = map(numbers, re.split("xVec =|xMat =|yMat =|main loop", text)[1:4])
    assert slack.reshape(5, 5).diagonal() == pytest.approx([x[0] - 1] * 5, abs=2e-3)
    assert dual.sum() == pytest.approx(5**0.5, abs=2e-3)
    (tmp_path / "start.ini").write_text(
        text[text.index("xVec") : text.index("    main")]
        .replace("xVec =", "")
        .replace("xMat =", "")
        .replace("yMat =", "")
    )
    assert "pdOPT" in sdpa(PENTAGON, "again", "start.ini")


@pytest.mark.parametrize(("problem", "phase"), [(NO_POINT, "dUNBD"), (NO_BOUND, "pUNBD")])
def test_sdpa_names_the_phase(problem, phase, tmp_path):
    (tmp_path / "problem").write_text(problem)
    assert f"phase.value  = {phase}" in sdpa(
        "-ds", "problem", "-o", "out", "-pt", 0, "-numThreads", 1
    )


def test_sdpa_reads_its_parameters(tmp_path):
    (tmp_path / "param.sdpa").write_text(PARAMETERS.format(steps=100, x="%.2f"))
    sdpa(PENTAGON, "out")
    assert "xVec = \n{2.24,1.38," in (tmp_path / "out").read_text()
    assert "xMat = \nNOPRINT" in (tmp_path / "out").read_text()
    (tmp_path / "short").write_text(PARAMETERS.format(steps=1, x="%e"))
    assert "pdOPT" not in sdpa("-ds", PENTAGON, "-o", "out", "-p", "short")
    (tmp_path / "param.sdpa").write_text(PARAMETERS.format(steps=100, x="%s"))
    assert "param.sdpa:11" in sdpa(PENTAGON, "out", code=2)
