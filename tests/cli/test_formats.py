"""Files as other programs write them."""

import csv
import json
import subprocess

import h5py
import numpy as np
import pytest
from command_line import ask, close_to, refusal, run, shared_data

HEAD = "NAME t\nROWS\n N cost\n{rows}COLUMNS\n{columns}RHS\n{sides}"
PLANT = HEAD.format(
    rows=" L cap\n{more}", columns=" p cost -1 cap 1\n q cost -2 cap 1\n{entry}", sides=" r cap 4\n"
)
LATE = {"entry": " q late 1\n"}
DISC = HEAD.format(rows=" {0} ball\n", columns=" p cost -3\n q cost -4\n", sides=" r ball {1}\n")
TRIPLE = HEAD.format(rows="{0}", columns=" t cost 1\n p cost 0\n q cost 0\n", sides="")
FIXED = "BOUNDS\n FX b p 3\n FX b q 4\n"
MEMBERS = " t\n p\n q\n"

MPS = {
    "lazy level": (PLANT.format(more="LAZYCONS\n L1 late\n", **LATE) + " r late 3\n", -7),
    "lazy header": (PLANT.format(more="LAZYCONS 2\n L late\n", **LATE) + " r late 3\n", -7),
    "cuts": (PLANT.format(more="USERCUTS\n L late\n", **LATE) + " r late 1\n", -5),
    "weight": (PLANT.format(more="", entry="").replace("N cost", "N cost 0 2 0 0"), -16),
    "semi-integer": (PLANT.format(more="", entry="") + "BOUNDS\n LO b q 2\n SI b q 3\n", -7),
    "only in bounds": (PLANT.format(more="", entry="") + "BOUNDS\n UP b spare 3\n", -8),
    "blank set": (
        PLANT.format(more=" L late\n", **LATE).replace("r cap 4", "r cap 4 late 3")
        + " other cap 1\n late 0\n",
        -7,
    ),
    "disc": (DISC.format("L", 4) + "QCMATRIX ball\n p p 1\n q q 1\n", -10),
    "concave": (DISC.format("G", -4) + "QCMATRIX ball\n p p -1\n q q -1\n", -10),
    "halved": (DISC.format("L", 2) + "QSECTION ball\n p p 1\n q q 1\n", -10),
    "singular": (DISC.format("L", 4) + "QCMATRIX ball\n p p 1\n p q 1\n q p 1\n q q 1\n", -8),
    "triangle": (DISC.format("L", 2) + "QSECTION ball\n p p 1\n q p 1\n q q 1\n", -8),
    "parabola": (
        TRIPLE.format(" L k\n").replace("cost 1", "cost 1 k -1") + FIXED + "QCMATRIX k\n p p 1\n",
        9,
    ),
    "squares": (TRIPLE.format(" L k\n") + FIXED + "QCMATRIX k\n t t -1\n p p 1\n q q 1\n", 5),
    "product": (
        TRIPLE.format(" L k\n") + FIXED + "QCMATRIX k\n t p -0.5\n p t -0.5\n q q 1\n",
        16 / 3,
    ),
    "QUAD": (TRIPLE.format("") + FIXED + "CSECTION k 0 QUAD\n" + MEMBERS, 5),
    "RQUAD": (TRIPLE.format("") + FIXED + "CSECTION k 0 RQUAD\n" + MEMBERS, 16 / 6),
    "PEXP": (TRIPLE.format("") + FIXED + "CSECTION k 0 PEXP\n" + MEMBERS, 3 * np.exp(4 / 3)),
    "PPOW": (TRIPLE.format("") + FIXED + "CSECTION k 0.25 PPOW\n" + MEMBERS, 4**4 / 3**3),
}
BAD_MPS = {
    ":10: a quadratic equation": DISC.format("E", 4) + "QCMATRIX ball\n p p 1\n",
    ":10: the quadratic constraint is not convex": DISC.format("G", 4)
    + "QCMATRIX ball\n p p 1\n q q 1\n",
    "is not convex": TRIPLE.format(" L k\n") + "BOUNDS\n FR b t\nQCMATRIX k\n t t -1\n p p 1\n",
    "has 2 members": TRIPLE.format("") + "CSECTION k 0 PEXP\n t\n p\n",
    "second objective": TRIPLE.format(" N other 1 1 0 0\n"),
}


def write(folder, text, name="problem"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def require_optimum(path, value):
    """Also require that the written solution passes the check."""
    solution = path.with_name("solution.json")
    reply = ask("solve", path, "--tol", 1e-8, "--output", solution)
    assert (reply["status"], reply["primal_objective"]) == ("optimal", close_to(value, 1e-6))
    run("check", path, solution, "--tol", 1e-7)
    return json.loads(solution.read_text())


def test_each_public_file_has_the_value_in_its_table():
    table = shared_data("formats/values.tsv")
    with table.open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["status"] == "optimal"]
    assert rows
    for row in rows:
        reply = ask("solve", table.parent / row["file"], "--tol", 1e-8)
        assert reply["primal_objective"] == close_to(float(row["objective"]), 1e-6), row["file"]


@pytest.mark.parametrize("name", MPS)
def test_mps_extensions(name, tmp_path):
    text, value = MPS[name]
    require_optimum(write(tmp_path, text + "ENDATA\n"), value)


@pytest.mark.parametrize("cause", BAD_MPS)
def test_mps_that_is_not_a_convex_program(cause, tmp_path):
    assert cause in refusal("solve", write(tmp_path, BAD_MPS[cause] + "ENDATA\n"))


def test_a_quadratic_row_has_its_shadow_price(tmp_path):
    # The optimum is -5 sqrt(b).
    solution = require_optimum(write(tmp_path, MPS["disc"][0] + "ENDATA\n"), -10)
    assert solution["y"] == pytest.approx([-5 / 4], abs=1e-4)


def test_a_blank_column_name_repeats_the_last(tmp_path):
    lines = [("X", "COST", 3), ("", "NEED", 2), ("Y", "COST", 2), ("", "NEED", 1)]
    columns = "".join(f"    {name:10}{row:10}{value}\n" for name, row, value in lines)
    text = f"NAME\nROWS\n N  COST\n G  NEED\nCOLUMNS\n{columns}RHS\n    B         NEED      4\n"
    require_optimum(write(tmp_path, text + "ENDATA\n"), 6)


def cbf(variables, constraints, costs, coefficients, constants):
    def domains(cones):
        return f"{sum(n for _, n in cones)} {len(cones)}\n" + "".join(
            f"{k} {n}\n" for k, n in cones
        )

    def entries(rows):
        return f"{len(rows)}\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)

    return (
        f"VER\n4\nOBJSENSE\nMIN\nVAR\n{domains(variables)}CON\n{domains(constraints)}"
        f"OBJACOORD\n{entries(costs)}ACOORD\n{entries(coefficients)}BCOORD\n{entries(constants)}"
    )


@pytest.mark.parametrize(("cone", "value"), [("GMEANABS", -4), ("GMEANABS*", -12)])
def test_geometric_means(cone, value, tmp_path):
    fixed = [(i, i, 1) for i in range(3)], [(0, -2), (1, -4), (2, -8)]
    require_optimum(write(tmp_path, cbf([(cone, 4)], [("L=", 3)], [(3, 1)], *fixed)), value)


def test_packed_matrices_go_by_rows(tmp_path):
    matrix = np.array([[2.0, 1, 0], [1, 3, -2], [0, -2, 5]])
    i, j = np.tril_indices(3)
    weights = np.where(i == j, 1, 2**0.5)
    packed = list(enumerate(matrix[i, j] * weights))
    diagonal = np.flatnonzero(i == j)
    values, vectors = np.linalg.eigh(matrix)
    least = np.outer(vectors[:, 0], vectors[:, 0])[i, j] * weights
    # A free scalar follows the matrix, and must keep its place.
    primal = cbf(
        [("SVECPSD", 6), ("F", 1)],
        [("L=", 2)],
        packed,
        [*((0, k, 1) for k in diagonal), (1, 6, 1)],
        [(0, -1), (1, -7)],
    )
    assert require_optimum(write(tmp_path, primal), values[0])["x"] == pytest.approx(
        [*least, 7], abs=1e-4
    )
    dual = cbf([("F", 1)], [("SVECPSD", 6)], [(0, -1)], [(k, 0, -1) for k in diagonal], packed)
    assert require_optimum(write(tmp_path, dual), -values[0])["y"] == pytest.approx(least, abs=1e-4)
    assert "no triangle" in refusal("solve", write(tmp_path, cbf([("SVECPSD", 5)], [], [], [], [])))


@pytest.mark.parametrize("gap", [" ", "\n", " \n "])
def test_sdpa_entries_flow_over_lines(gap, tmp_path):
    entries = gap.join(["0 1 1", "2 -3 1 1", "1 1 1 1 1 2 2", "1"])
    require_optimum(write(tmp_path, f"1\n1\n2\n1\n{entries}\n"), 3)


def version_7_3(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.transpose(value)
        if "A" not in variables:
            file["A/data"], file["A/ir"], file["A/jc"] = [1.0, 1], [0, 0], [0, 1, 1, 1, 2]
            file["A"].attrs["MATLAB_sparse"] = 1
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


@pytest.mark.parametrize("trace", [{}, {"A": [[1, 0, 0, 1]]}], ids=["sparse", "dense"])
def test_version_7_3_from_another_writer_with_a_hermitian_block(trace, tmp_path):
    variables = trace | {"b": 1.0, "c": [3, -2j, 2j, 3], "K/z": 2}
    require_optimum(version_7_3(tmp_path / "problem", variables), 1)


@pytest.mark.parametrize("flag", ["-text", "-binary", "-v4", "-hdf5"])
def test_octaves_other_formats_get_the_cure(flag, tmp_path):
    script = f"A = [1 1]; b = 1; c = [1 2]; save {flag} problem A b c"
    try:
        subprocess.run(["octave-cli", "--norc", "--eval", script], cwd=tmp_path, check=True)
    except FileNotFoundError:
        pytest.skip("Octave is not installed")
    assert "save -v7" in refusal("solve", tmp_path / "problem")


def test_a_comment_is_not_taken_for_octaves(tmp_path):
    require_optimum(
        write(tmp_path, "# name: line\n# type: LP\n1\n1\n-1\n1\n0 1 1 1 2\n1 1 1 1 1\n"), 2
    )


def fit(folder, data, model="ridge"):
    run("fit", write(folder, data, "data"), "--model", model, "--output", folder / "model")
    return json.loads((folder / "model").read_text())


def predictions(folder, data):
    return ask("predict", folder / "model", write(folder, data, "new"))["predictions"]


def test_libsvm_from_zero(tmp_path):
    from_one = fit(tmp_path, "2 1:1\n4 1:2 2:1\n7 1:3 2:5\n")
    expected = predictions(tmp_path, "0 2:1\n")
    assert "numbered from 1" in refusal("predict", tmp_path / "model", write(tmp_path, "0 0:1\n"))
    assert fit(tmp_path, "2 0:1\n4 0:2 1:1\n7 0:3 1:5\n")["weights"] == from_one["weights"]
    assert predictions(tmp_path, "0 1:1\n") == expected


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
@pytest.mark.parametrize("labels", [("süß", "5 €"), ('say "no"', "two\nlines")])
def test_text_stays_text(encoding, labels, tmp_path):
    rows = [["Größe", 'a "b"', "label"], *([k, -k, labels[k > 0]] for k in (-2, -1, 1, 2))]
    with (tmp_path / "table").open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows(rows)
    data = (tmp_path / "table").read_bytes()
    assert fit(tmp_path, data, "logistic")["feature_names"] == rows[0][:2]
    assert predictions(tmp_path, data) == [row[2] for row in rows[1:]]


def test_a_model_that_kept_doubled_quotes_still_applies(tmp_path):
    model = {"format_version": 1, "model": "ridge", "lambda": 0, "intercept": 0}
    write(
        tmp_path, json.dumps(model | {"feature_names": ['a""', "b"], "weights": [1, 10]}), "model"
    )
    assert predictions(tmp_path, 'b,"a"""\n1,2\n3,4\n') == [12, 34]


def test_control_characters_are_escaped_in_the_log(tmp_path):
    assert "a\\x1b[2J\\x0ab: " in refusal("solve", tmp_path / "a\x1b[2J\nb")
    data = write(tmp_path, "a,\x1b[31my\n1,2\n2,5\n")
    assert "column \\x1b[31my" in run("fit", data, "--model", "ridge").stderr
