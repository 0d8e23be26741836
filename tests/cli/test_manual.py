"""The manual keeps up with the code: its examples run, and its links and tables are whole."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import BUILD, DATA, ROOT, run
from ranks import ENVIRONMENT, launcher

USER_PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [*USER_PAGES, *(ROOT / "docs/internals").glob("*.md"), ROOT / "benchmarks/papers/README.md"]
GENERATED = ("hard.md", "sdplib.md")
FLAGS = "$(pkg-config --cflags --libs chorda) -o example && ./example"
COMMANDS = {
    "sh": "bash -e example.sh",
    "python": f"{sys.executable} example.python",
    "c": f"cc -std=c99 example.c {FLAGS}",
    "cpp": f"c++ -std=c++17 example.cpp {FLAGS}",
    "matlab": "octave --no-gui --quiet example.matlab",
}


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            assert not anchor or anchor in anchors(target), (page.name, name, anchor)


def test_the_table_of_methods_has_every_method():
    table = prose(ROOT / "docs/methods.md").partition("\n## ")[0]
    methods = re.findall(r"^\S+", run("methods").stdout, flags=re.MULTILINE)
    assert "admm" in methods
    assert [name for name in methods if f"`{name}`" not in table] == []


def test_the_architecture_names_every_folder():
    named = set(re.findall(r"`(\w+)/?`", prose(ROOT / "docs/internals/architecture.md")))
    folders = {source.parent.name for source in (ROOT / "src").rglob("*.cpp")}
    assert "admm" in folders
    assert folders <= named


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def test_the_users_pages_stay_short_and_hide_no_example():
    written = [page for page in USER_PAGES if page.name not in GENERATED]
    assert sum(len(page.read_text().split()) for page in written) < 24_000
    for page in written:
        assert not re.search(r"\n\n    \S", prose(page)), f"{page.name} has an indented block"
        assert {kind for kind, _ in blocks(page)} <= {*COMMANDS, "output", "text"}, page.name


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Return the environment of a user who has installed the build."""
    prefix = tmp_path_factory.mktemp("prefix")
    subprocess.run(
        ["cmake", "--install", BUILD, "--prefix", prefix], check=True, capture_output=True
    )
    found = next(prefix.rglob("chorda.pc")).parent
    return ENVIRONMENT | {
        "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}",
        "PKG_CONFIG_PATH": str(found),
        "LD_LIBRARY_PATH": str(found.parent),
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "MPLBACKEND": "agg",
    }


def preamble(kind, code):
    """Skip an example whose optional parts are absent. Return what must run before it."""
    if "mpi" in code:
        launcher(1)
    if kind == "matlab" and not (shutil.which("octave") and (BUILD / "octave").exists()):
        pytest.skip("Octave is absent; scripts/test installs it")
    if "sdpvar" not in code:
        return ""
    if "YALMIP" not in os.environ:
        pytest.skip("YALMIP is absent; set YALMIP to its folder")
    return f"addpath(genpath('{os.environ['YALMIP']}'));\n"


@pytest.mark.parametrize("page", [p for p in USER_PAGES if blocks(p)], ids=lambda page: page.stem)
def test_the_examples_run_and_print_what_is_shown(page: Path, installed, tmp_path):
    for name, target in ("data", DATA), ("examples", ROOT / "examples"), ("build", BUILD):
        (tmp_path / name).symlink_to(target)
    printed, earlier_python = "", ""
    for kind, code in blocks(page):
        if kind == "output":
            assert [line for line in code.splitlines() if line not in printed] == [], printed
        if kind not in COMMANDS:
            continue
        # A page's Python is one script, which grows by a block at a time.
        if kind == "python":
            earlier_python += code
        script = earlier_python if kind == "python" else preamble(kind, code) + code
        (tmp_path / f"example.{kind}").write_text(script)
        done = subprocess.run(
            COMMANDS[kind],
            shell=True,
            cwd=tmp_path,
            env=installed,
            capture_output=True,
            text=True,
            timeout=120,
            check=False,
        )
        assert done.returncode == 0, code + done.stdout + done.stderr
        printed = done.stdout
