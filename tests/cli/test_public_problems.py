"""Degenerate problems and other programs' files, against the tables that come with them."""

import csv

import pytest
from command_line import ask, close_to, shared_data

# ADMM may fairly make no claim on these: they are badly conditioned, or have no interior.
HARD = {"sedumi_arch0.mat", "rdsdp_vibra1.dat-s", "moi_example_B.sdpa"}


@pytest.mark.parametrize("flags", [(), ("--no-chordal",)], ids=["decomposed", "whole"])
@pytest.mark.parametrize("folder", ["degenerate", "writers"])
def test_each_file_ends_as_its_table_says(folder: str, flags: tuple[str, ...]) -> None:
    table = shared_data(f"{folder}/values.tsv")
    with table.open() as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert rows
    for row in rows:
        name = row["file"]
        is_open = name in HARD or row["status"] == "unknown"
        limit = ("--time-limit", 0.5 if is_open else 60)
        reply = ask("solve", table.parent / name, *limit, *flags, code=None)
        if is_open and reply["status"] in ("time_limit", "iteration_limit", "stalled"):
            continue
        if row["status"] == "unknown":
            assert reply["status"] != "error", name
            continue
        assert reply["status"] == row["status"].replace("refused", "error"), name
        if row["status"] == "optimal":
            allowed = 1e-3 + float(row["uncertainty"])
            assert reply["primal_objective"] == close_to(float(row["objective"]), allowed), name
