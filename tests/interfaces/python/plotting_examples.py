"""Runs an example that checks its own answer and draws a picture."""

import subprocess
import sys
from pathlib import Path


def assert_example_draws(name, folder):
    example = Path(__file__).parents[3] / "examples" / name
    subprocess.run([sys.executable, example, folder / "plot.png"], check=True)
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")
