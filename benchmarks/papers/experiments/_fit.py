"""Runs `chorda fit` on logistic regression with the DiSCO paper's lambda."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
PROGRAM = Path(os.environ.get("CHORDA_BUILD", ROOT / "build")) / "chorda"
LAMBDA = 1e-5


def fit(data: Path, *options: object) -> dict[str, Any]:
    words = "--model", "logistic", "--lambda", LAMBDA, "--threads", 1, "--json", "--quiet", *options
    done = subprocess.run([PROGRAM, "fit", data, *map(str, words)], stdout=subprocess.PIPE)
    reply: dict[str, Any] = json.loads(done.stdout)
    if reply["status"] == "error":
        raise RuntimeError(reply["message"])
    return reply
