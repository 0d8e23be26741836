"""Bad usage and bad input: exit code 2, the cause on standard error, and JSON when asked."""

import gzip
import re
import resource
from pathlib import Path

import pytest
from command_line import DATA, PENTAGON, ask, close_to, refusal, run


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("slove", PENTAGON), "'slove' is not a subcommand"),
        (("solve",), "FILE is required"),
        (("check", PENTAGON), "SOLUTION is required"),
        (("solve", PENTAGON, "--tolerance", 1), "--tolerance"),
        (("solve", PENTAGON, "--tol", "1,5"), "--tol: '1,5' is not a number"),
        (("solve", PENTAGON, "--tol", "nan"), "the tolerance is nan"),
        (("solve", PENTAGON, "--time-limit", -1), "the time limit is -1"),
        (("solve", PENTAGON, "--max-iters", 2.5), "not a whole number"),
        (("solve", PENTAGON, "--threads", -1), "the thread count is -1"),
        (("solve", PENTAGON, "--method", "simplex"), "admm"),
        (("solve", PENTAGON, "--presolve", "some"), "off, on or full"),
        (("solve", PENTAGON, "--linear-solver", "lu"), "auto, direct or cg"),
        (("solve", PENTAGON, "--dual", "sparse"), "not one of dense, pattern, factor"),
        (("solve", PENTAGON, "--warm-start", DATA / "absent"), "absent: cannot read"),
        (("info", DATA / "absent"), "absent: cannot read"),
        (("info", DATA), "Is a directory"),
        (("info", DATA / "README.md"), "README.md:1: unknown format"),
    ],
)
def test_a_refusal_names_its_cause(words: tuple[object, ...], cause: str) -> None:
    assert cause in refusal(*words)
    reply = ask(*words, code=2)
    assert reply["status"] == "error"
    assert cause in reply["message"]


def test_help_and_version() -> None:
    assert "a subcommand is needed" in refusal()
    assert re.fullmatch(r"chorda \d+\.\d+\.\d+\n", run("--version").stdout)
    assert "convert" in run("--help").stdout
    assert "--warm-start" in run("solve", "--help").stdout


def test_a_repeated_position_needs_a_rule(tmp_path: Path) -> None:
    problem = tmp_path / "twice.dat-s"
    problem.write_text("1\n1\n1\n1\n1 1 1 1 1\n0 1 1 1 2\n0 1 1 1 3\n")
    assert "twice.dat-s:7: duplicate entry: line 6" in refusal("solve", problem)
    assert ask("solve", problem, "--duplicates", "sum")["primal_objective"] == close_to(5)
    assert ask("solve", problem, "--duplicates", "last")["primal_objective"] == close_to(3)


def test_a_flaw_that_only_the_solver_sees_names_the_file(tmp_path: Path) -> None:
    problem = tmp_path / "saddle.qps"
    problem.write_text((DATA / "portfolio.qps").read_text().replace("GOLD      8", "GOLD      -8"))
    assert re.search("saddle.qps: .*convex", refusal("solve", problem))


def test_a_relaxation_warns_even_when_quiet() -> None:
    text = (DATA / "workshop.mps").read_text().replace(" UP ", " UI ")
    assert "warning: integer" in run("solve", "/dev/stdin", "--quiet", input=text).stderr


def test_the_format_is_known_by_content(tmp_path: Path) -> None:
    problem = tmp_path / "a name with spaces é.mat"
    problem.write_bytes(gzip.compress((DATA / "entropy.cbf").read_text().encode("utf-16")))
    assert ask("info", problem)["format"] == "CBF"


@pytest.mark.parametrize(
    ("order", "flags"),
    [
        (2_000_000_000, ()),
        (100_000, ("--no-chordal", "--method", "admm", "--presolve", "off")),
        (100_000, ("--dual", "dense", "--output", "/dev/null")),
    ],
)
def test_what_cannot_fit_is_refused_with_its_figure(order: int, flags: tuple[str, ...]) -> None:
    reply = ask(
        *("solve", "/dev/stdin", "--threads", 1, *flags),
        input=f"1\n1\n{order}\n1\n1 1 1 1 1\n",
        code=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (32 << 30, 32 << 30)),
    )
    assert re.search(r"needs [\d.]+ [GT]iB of memory", reply["message"])
