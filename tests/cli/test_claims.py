"""Models whose units, bounds or size invite a wrong claim, and what a failed solve says."""

import resource
from pathlib import Path

import pytest
from command_line import PENTAGON, TORUS, ask, close_to, run, shared_data

CLAIMS = Path(__file__).parent / "claims"
# Each has an optimum or a status, and stands for a kind.
ANSWERS = {
    "false_optimal_a.cbf": "primal_infeasible",  # idle bounds of 1e9 beside a violated row
    "false_optimal_c.cbf": "primal_infeasible",  # and of 1e13
    "loose_infeasible_a.cbf": "primal_infeasible",
    "loose_feasible_a.cbf": 0.9533018368082,  # idle bounds of 1e20
    "loose_feasible_c.mps": -2.923678587974,
    "false_ray_a.cbf": 1049582.906586,  # an optimum so large that it looks like a ray
    "false_ray_c.cbf": 25e6,
    "large_solution_a.cbf": 19 * 2**30 + 1,
    "far_optimum_a.cbf": -3.3362873258934265,  # columns that are all but dependent
    # The rest have rows of different units inside one cone.
    "complex_false_ray_a.mat": -12.379668062545703,
    "complex_scaled_a.mat": 0.34540420129364857,
    "power_false_ray_a.cbf": -8.412718772961357,
    "power_scaled_a.cbf": 0.12271972608001139,
    "exp_units_a.cbf": -0.1287521526487509,
    "exp_scaled_c.cbf": 0,
    "soc_scaled_a.cbf": -4.37032385779016,
}
# Their answers have more digits than a residual that is relative to b leaves room for.
BEYOND_DOUBLES = {"false_ray_a.cbf", "false_ray_c.cbf"}
METHODS = [
    "auto",
    "admm",
    "admm-primal",
    "admm-dual",
    "interior",
    "low-rank",
    "newton-cg",
    "snca",
    "sadmm",
    "pdig",
]
NO_CLAIM = {"stalled", "iteration_limit"}


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
@pytest.mark.parametrize("name", ANSWERS)
def test_no_method_is_wrong_and_auto_is_right(name, tolerance):
    for method in METHODS:
        reply = ask(
            "solve",
            CLAIMS / name,
            "--method",
            method,
            "--tol",
            tolerance,
            "--max-iters",
            3000,
            code=None,
        )
        may_refrain = method != "auto" or name in BEYOND_DOUBLES
        if may_refrain and (
            reply["status"] in NO_CLAIM or "cannot take" in reply.get("message", "")
        ):
            continue
        if isinstance(ANSWERS[name], str):
            assert reply["status"] == ANSWERS[name], method
        else:
            assert reply["status"] == "optimal", method
            assert reply["primal_objective"] == close_to(ANSWERS[name], 10 * tolerance + 1e-8), (
                method
            )


@pytest.mark.parametrize(
    ("name", "optimum"), [("exp_scaled_a.cbf", 35.18154148638), ("exp_slow_a.cbf", 0.4832909827947)]
)
def test_badly_scaled_exponential_cones_give_eight_digits(name, optimum):
    assert ask("solve", shared_data(f"claims/{name}"), "--tol", 1e-8)[
        "primal_objective"
    ] == close_to(optimum, 1.1e-7)


@pytest.mark.parametrize("method", ["auto", "admm"])
def test_a_constant_in_the_objective_does_not_end_a_solve_early(method, tmp_path):
    # min 1e5 + x^2 - 2 x over x <= 0.5
    problem = tmp_path / "constant.qps"
    problem.write_text(
        "NAME\nROWS\n N c\nCOLUMNS\n x c -2\nRHS\n r c -1e5\n"
        "BOUNDS\n UP b x 0.5\nQUADOBJ\n x x 2\nENDATA\n"
    )
    reply = ask("solve", problem, "--method", method, "--tol", 1e-4)
    assert reply["primal_objective"] - 1e5 == close_to(-0.75)


@pytest.mark.parametrize("method", ["admm", "interior", "low-rank"])
@pytest.mark.parametrize("steps", [3, 8, 12, 35, 85, 205])
def test_solve_and_check_agree_at_a_limit(method, steps, tmp_path):
    answer = tmp_path / "answer.json"
    reply = ask(
        "solve",
        PENTAGON,
        "--method",
        method,
        "--tol",
        1e-7,
        "--max-iters",
        steps,
        "--output",
        answer,
        code=None,
    )
    found = ask("check", PENTAGON, answer, "--tol", 1e-7, code=None)
    assert (reply["status"] == "optimal") == (found["status"] == "optimal")
    assert found["least_tolerance"] == pytest.approx(reply["least_tolerance"], rel=1e-2, abs=1e-12)


def test_without_a_claim_the_result_and_the_log_say_why(tmp_path):
    words = ["solve", TORUS, "--method", "admm", "--max-iters", 20, "--output", tmp_path / "answer"]
    reply = ask(*words, code=1)
    assert "fails the test of the" in reply["diagnosis"]
    assert "cut short" in reply["diagnosis"]
    assert reply["diagnosis"] in run(*words, code=1).stderr
    assert (
        ask("check", TORUS, tmp_path / "answer", "--tol", 1.1 * reply["least_tolerance"])["status"]
        == "optimal"
    )
    assert ask("solve", TORUS)["diagnosis"] is None
    assert (
        "no more digits"
        in ask("solve", PENTAGON, "--method", "interior", "--tol", 1e-30, code=1)["diagnosis"]
    )


def test_a_solve_that_stagnates_stops():
    reply = ask("solve", shared_data("sdplib/hinf3.dat-s"), "--tol", 1e-13, code=1)
    assert reply["status"] == "stalled"
    assert reply["iterations"] < 50_000
    assert "no interior" in reply["diagnosis"]


@pytest.mark.parametrize("method", ["auto", "admm"])
def test_cheap_digits_are_given_unless_a_tolerance_is(method):
    assert ask("solve", PENTAGON, "--method", method)["least_tolerance"] <= 1e-8
    assert ask("solve", PENTAGON, "--method", method, "--tol", 1e-2)["least_tolerance"] > 1e-8


def test_a_limit_that_ends_the_set_up_still_gives_a_point(tmp_path):
    answer = tmp_path / "answer.json"
    reply = ask(
        "solve", shared_data("hard/nql180.mat.gz"), "--time-limit", 0, "--output", answer, code=1
    )
    assert (reply["status"], reply["iterations"]) == ("time_limit", 0)
    assert reply["primal_residual"] is not None
    assert answer.exists()


@pytest.mark.parametrize("megabytes", [100, 160, 220, 280, 340, 500, 900])
def test_under_a_limit_on_address_space_it_answers_or_refuses(megabytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)

    reply = ask("solve", TORUS, "--method", "interior", code=None, preexec_fn=limit, timeout=60)
    assert reply["status"] == "optimal" or (megabytes < 500 and "memory" in reply["message"])
