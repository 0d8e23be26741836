"""Finds problem files and their reference values."""

import gzip
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from harness.model import REPOSITORY, UsageError

SDPLIB_TABLE = REPOSITORY / "benchmarks" / "sdplib.tsv"
WHERE_TO_GET_SDPLIB = (
    "SDPLIB is at https://github.com/vsdp/SDPLIB:\n"
    "    git clone https://github.com/vsdp/SDPLIB && benchmarks/run SDPLIB/data"
)
SUFFIXES = {".dat-s", ".dat", ".sdpa", ".mat", ".cbf", ".mps", ".qps"}
REFERENCE_STATUSES = {
    "optimal",
    "ill_posed",
    "primal_infeasible",
    "dual_infeasible",
    "infeasible",
    "refused",
    "unknown",
}


@dataclass(frozen=True)
class Reference:
    """A known answer; the uncertainty is relative to 1 + |objective|."""

    status: str = "unknown"
    objective: float | None = None
    uncertainty: float = 0.0


@dataclass(frozen=True)
class Problem:
    """A problem file and its known answer."""

    path: Path
    reference: Reference

    @property
    def file_name(self) -> str:
        """The file's name without `.gz`."""
        return self.path.name.removesuffix(".gz")

    @property
    def name(self) -> str:
        """The short name, such as maxG11."""
        return Path(self.file_name).stem

    @property
    def identity(self) -> str:
        """Folder and file: libraries share names, and may move without losing their results."""
        return f"{self.path.parent.name}/{self.file_name}"

    def unpacked(self, folder: Path) -> Path:
        """Return the path of the plain file, which is written into `folder` if it is gzipped."""
        if self.path.suffix != ".gz":
            return self.path
        plain = folder / self.file_name
        with gzip.open(self.path) as source, plain.open("wb") as target:
            shutil.copyfileobj(source, target)
        return plain


def is_sparse_sdpa(path: Path) -> bool:
    """Tell whether the name is that of a sparse SDPA file, which every peer can take."""
    return path.name.removesuffix(".gz").lower().endswith((".dat-s", ".sdpa"))


def read_references(table: Path) -> dict[str, Reference]:
    """Read a table of file, status, objective and uncertainty, by file name without `.gz`."""
    references = {}
    for number, line in enumerate(table.read_text(encoding="utf-8").splitlines(), start=1):
        if not line.strip() or line.startswith(("#", "file\t")):
            continue
        try:
            name, status, objective, uncertainty = line.split("\t")[:4]
            if status not in REFERENCE_STATUSES:
                raise ValueError(f"unknown status '{status}'")
            has_value = status in ("optimal", "ill_posed")
            references[name.removesuffix(".gz")] = (
                Reference(status, float(objective), float(uncertainty))
                if has_value
                else Reference(status)
            )
        except ValueError as error:
            raise UsageError(
                f"{table}:{number}: expected file, status, objective and uncertainty "
                f"between tabs ({error})"
            ) from error
    return references


def find_problems(paths: Sequence[Path], only: Sequence[str], table: Path | None) -> list[Problem]:
    """List the given files and the problems in the given folders that match a glob of `only`."""
    found = {p.path: p for path in paths for p in _problems_at(path.absolute(), table)}
    problems = list(found.values())
    if not problems:
        raise UsageError(f"found no problem files. {WHERE_TO_GET_SDPLIB}")
    for pattern in only:
        if not any(_matches(problem, pattern) for problem in problems):
            raise UsageError(f"--only: no problem matches '{pattern}'")
    return [p for p in problems if not only or any(_matches(p, pattern) for pattern in only)]


def _matches(problem: Problem, pattern: str) -> bool:
    names = (problem.name, problem.file_name, problem.path.name)
    return any(fnmatchcase(name, pattern) for name in names)


def _problems_at(path: Path, table: Path | None) -> list[Problem]:
    if not path.exists():
        raise UsageError(f"{path} does not exist. {WHERE_TO_GET_SDPLIB}")
    folder = (path if path.is_dir() else path.parent).resolve()
    own_table = folder / "values.tsv"
    references = read_references(table or (own_table if own_table.exists() else SDPLIB_TABLE))
    problems = []
    for file in sorted(folder.iterdir()) if path.is_dir() else [folder / path.name]:
        name = file.name.removesuffix(".gz")
        is_problem = path.is_file() or name in references or Path(name).suffix.lower() in SUFFIXES
        if is_problem and file.is_file():
            problems.append(Problem(file, references.get(name, Reference())))
    return problems
