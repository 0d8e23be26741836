"""Runs the built program as a user would."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CHORDA_BUILD", ROOT / "build"))
PROGRAM = BUILD / "chorda"
DATA = ROOT / "data"
TORUS = DATA / "torus.dat-s"
PENTAGON = DATA / "pentagon.dat-s"

OPTIMA = {
    "torus.dat-s": 310.6529,
    "pentagon.dat-s": 5**0.5,
    "workshop.mps": 70,
    "portfolio.qps": 4 / 7,
    "entropy.cbf": 0.69314718,
}

Reply = dict[str, Any]


def run(*words: object, code: int | None = 0, **options: Any) -> subprocess.CompletedProcess[str]:
    """Run chorda and require an exit code; None takes any."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120} | options
    done = subprocess.run([PROGRAM, *map(str, words)], text=True, **options)
    assert code in (None, done.returncode), done.stderr
    return done


def parse_reply(text: str) -> Reply:
    """Parse strict JSON: Python's parser would take NaN and Infinity."""
    reply: Reply = json.loads(text, parse_constant=pytest.fail)
    return reply


def ask(*words: object, code: int | None = 0, **options: Any) -> Reply:
    """Run chorda with --json."""
    return parse_reply(run(*words, "--json", code=code, **options).stdout)


def refusal(*words: object, **options: Any) -> str:
    """Return the message of a command that must be refused before it prints anything else."""
    done = run(*words, code=2, **options)
    assert done.stdout == ""
    assert done.stderr.startswith("chorda: error: ")
    return done.stderr


def close_to(objective: float, tolerance: float = 1e-3) -> object:
    return pytest.approx(objective, abs=tolerance * (1 + abs(objective)))


def shared_data(name: str) -> Path:
    """Return a path among the public test problems, or skip the test."""
    path = Path(os.environ.get("CHORDA_SHARED_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"{path} is absent; set CHORDA_SHARED_DATA to the public test problems")
    return path
