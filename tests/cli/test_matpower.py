"""MATPOWER cases on the command line: the report, the syntax, and what is refused."""

import csv
import json

import pytest
from command_line import DATA, ask, refusal, run, shared_data

CASE = DATA / "six_buses.m"
TEXT = CASE.read_text()


def changed(tmp_path, old, new):
    assert old in TEXT
    path = tmp_path / "case.m"
    path.write_text(TEXT.replace(old, new))
    return path


def bound(path):
    return ask("solve", path, "--tol", 1e-8)["lower_bound"]


def test_the_report_and_the_solution_file_have_the_operating_point(tmp_path):
    assert "largest mismatch" in run("solve", CASE).stdout
    for name in ("flow.mat", "flow.json"):
        reply = ask("solve", CASE, "--tol", 1e-7, "--output", tmp_path / name)
        run("check", CASE, tmp_path / name, "--tol", 1e-7)
    assert reply["lower_bound"] == reply["dual_objective"]
    assert len(reply["vm"]) == len(reply["q_mismatch"]) == 6
    assert 245 < sum(reply["pg"]) < 260
    assert json.loads((tmp_path / name).read_text())["va"] == reply["va"]


def test_a_solve_without_a_claim_has_no_bound():
    assert ask("solve", CASE, "--max-iters", 2, code=1)["lower_bound"] is None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mpc", "grid"),
        ("function mpc = six_buses", ""),
        ("function mpc = six_buses", "%{\nnot code\n%}\nfunction [mpc] = six_buses()"),
        (";\n    ", "\n    "),
        (";\n    ", "; "),
        ("  230   1 ", ", 230, ... base\n 1, "),
        ("-360  360", "-Inf Inf"),
        ("-360  360", "0 0"),
        ("mpc.gen = [", "mpc.bus_name = {\n'it''s % 1 }';\n\"b\"};\nmpc.gen = ["),
        ("mpc.gen = [", "%{\nmpc.baseMVA = 1;\n%}\nmpc.dcline = [];\nmpc.gen = ["),
        ("mpc.bus = [", "mpc.bus = [7 4 50 0 0 0 1 1 0 230 1 1.1 0.9"),
    ],
)
def test_other_spellings_give_the_same_bound(old, new, tmp_path):
    assert bound(changed(tmp_path, old, new)) == pytest.approx(bound(CASE), rel=1e-7)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("mpc.gen = [", "mpc.bus(:, 3) = 0;\nmpc.gen = [", "never run"),
        ("mpc.gen = [", "system('ls');\nmpc.gen = [", "never run"),
        ("0.020  0.08", "0.020  8/100", "'8/100' is not plain data"),
        ("mpc.baseMVA = 100;", "mpc.baseMVA = 100 * 2;", "never run"),
        ("mpc.baseMVA = 100;", "mpc.baseMVA = 0;", "baseMVA must be positive"),
        ("function mpc", "function [baseMVA, bus]", "version 1"),
        ("'2'", "'2", "no closing quote"),
        ("20   2   20   10", "20   2   20", "has 12 entries, but those above have 13"),
        ("20   2   20", "10   2   20", "bus 10 is listed twice"),
        ("20   2   20", "20   2   NaN", "PD (column 3) is not a number"),
        ("50  60  0.035", "50  61  0.035", "T_BUS is 61, but there is no such bus"),
        ("0.020  0.08", "0  0", "no impedance"),
        ("220   10", "220   230", "PMIN is 230 and PMAX is 220"),
        ("3  0.045", "3  -0.045", "concave"),
        ("3  0.045", "4  0.045", "NCOST is 4"),
        ("mpc.gen = [", "mpc.dcline = [10 20 1];\nmpc.gen = [", "DC lines"),
        ("mpc.gen = [", "mpc.A = [1 2];\nmpc.gen = [", "user's own constraints"),
    ],
)
def test_a_flaw_gets_its_line_and_cause(old, new, cause, tmp_path):
    message = refusal("solve", changed(tmp_path, old, new))
    line = TEXT[: TEXT.index(old)].count("\n") + 1
    assert f"case.m:{line}: " in message
    assert cause in message


def test_a_case_that_is_cut_short_is_refused(tmp_path):
    for end, cause in (("mpc.gencost", "no 'gencost'"), ("2  0  0  3  0.045", "has no ']'")):
        assert cause in refusal("solve", changed(tmp_path, TEXT[TEXT.index(end) :], ""))


def test_public_networks_lie_between_their_two_bounds():
    table = shared_data("more/matpower/values.tsv")
    for row in list(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))[:5]:
        found = ask("solve", table.with_name(row["name"]), "--tol", 1e-6)["lower_bound"]
        gap = 100 * (1 - found / float(row["reference"]))
        assert -0.005 < gap < float(row["soc_gap_percent"]), row["name"]
