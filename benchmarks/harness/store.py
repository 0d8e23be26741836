"""The results file: one JSON line per run, only ever appended to."""

import fcntl
import json
import os
from dataclasses import asdict
from pathlib import Path

from harness.model import Answer, Key, Result, Status


class Store:
    """The results in a folder, which several processes may share."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.path = folder / "results.jsonl"

    def load(self) -> dict[Key, Result]:
        """Return the last result of each key, oldest first."""
        results: dict[Key, Result] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else []:
            try:
                result = _parse(line)
            except (ValueError, KeyError, TypeError):
                continue  # cut short by an interruption; that run is simply repeated
            results.pop(result.key, None)
            results[result.key] = result
        return results

    def append(self, result: Result) -> None:
        """Add a result on a line of its own, even after a line that was cut short."""
        line = json.dumps(asdict(result)).encode() + b"\n"
        with self.path.open("a+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            size = file.seek(0, os.SEEK_END)
            if size > 0 and os.pread(file.fileno(), 1, size - 1) != b"\n":
                line = b"\n" + line
            file.write(line)


def _parse(line: bytes) -> Result:
    fields = json.loads(line)
    answer = Answer(**{**fields["answer"], "status": Status(fields["answer"]["status"])})
    return Result(**{**fields, "key": Key(**fields["key"]), "answer": answer})
