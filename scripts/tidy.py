"""Run clang-tidy on sources, a folder at a time, and remember what has passed.

Nearly all of clang-tidy's time goes into library headers. So the sources of a folder that share
a target and flags are checked as one file, and their file-local names must differ.
"""

import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONFIGURATION = ROOT / ".clang-tidy"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "chorda-tidy"
INCLUDE = re.compile(rb'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)


@dataclass(frozen=True)
class Recipe:
    """How a source is compiled."""

    target: str
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Unit:
    """What one run of clang-tidy checks."""

    sources: tuple[Path, ...]
    flags: tuple[str, ...]

    @property
    def name(self) -> str:
        first = self.sources[0].relative_to(ROOT)
        alone = len(self.sources) == 1
        return str(first) if alone else f"{first.parent} ({len(self.sources)} files)"


def read_recipes(build: Path) -> dict[Path, Recipe]:
    """Read the compilation database. Optimization is dropped: it has no bearing on the checks."""
    recipes: dict[Path, Recipe] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        end = words.index("-o")
        flags = tuple(word for word in words[1:end] if not word.startswith("-O"))
        target = words[end + 1].partition(".dir/")[0]
        recipes.setdefault(Path(entry["file"]).resolve(), Recipe(target, flags))
    return recipes


def outside_recipe(source: Path) -> Recipe:
    """A source that the build does not know is compiled as a user's would be."""
    standard = "-std=c99" if source.suffix == ".c" else "-std=c++20"
    return Recipe(str(source), (standard, f"-I{ROOT / 'include'}"))


def gather_units(sources: list[Path], recipes: dict[Path, Recipe]) -> list[Unit]:
    """Group the sources, the largest group first so that the jobs end together."""
    groups: dict[tuple[Path, Recipe], list[Path]] = defaultdict(list)
    for source in sources:
        # Highway's sources include themselves once per instruction set.
        alone = source.suffix == ".c" or source.stem.endswith("_simd")
        recipe = recipes.get(source) or outside_recipe(source)
        groups[source if alone else source.parent, recipe].append(source)
    units = [Unit(tuple(members), recipe.flags) for (_, recipe), members in groups.items()]
    return sorted(units, key=lambda unit: -sum(path.stat().st_size for path in unit.sources))


def fingerprint(unit: Unit, tool: bytes) -> str:
    """Hash the tool, the flags, and the sources with every project header that they reach."""
    folders = [Path(flag[2:]) for flag in unit.flags if flag.startswith("-I")]
    digest = hashlib.sha256(tool + shlex.join(unit.flags).replace(str(ROOT), "").encode())
    pending = list(unit.sources)
    seen = set(pending)
    while pending:
        path = pending.pop()
        text = path.read_bytes()
        digest.update(path.name.encode() + hashlib.sha256(text).digest())
        for name in INCLUDE.findall(text):
            for header in (folder / name.decode() for folder in (path.parent, *folders)):
                if header.is_file() and header.resolve() not in seen:
                    seen.add(header.resolve())
                    pending.append(header)
    return digest.hexdigest()


def check(unit: Unit, tool: bytes, build: Path) -> bool:
    """Run clang-tidy unless this very unit has passed before."""
    passed = CACHE / fingerprint(unit, tool)
    if passed.exists():
        return True
    file = unit.sources[0]
    if len(unit.sources) > 1:
        file = build / "tidy" / f"{passed.name[:16]}.cpp"
        file.parent.mkdir(exist_ok=True)
        file.write_text("".join(f'#include "{path}"  // NOLINT\n' for path in unit.sources))
    started = time.monotonic()
    command = ["clang-tidy", "--quiet", f"--config-file={CONFIGURATION}", str(file), "--"]
    run = subprocess.run(
        [*command, *unit.flags, "-Wno-unknown-warning-option"], capture_output=True, text=True
    )
    print(f"{unit.name}: {time.monotonic() - started:.0f} s", flush=True)
    if run.returncode != 0:
        print(run.stdout + run.stderr, flush=True)
        return False
    passed.touch()
    return True


def main() -> int:
    """Return 1 if any unit has a finding."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a folder with compile_commands.json")
    parser.add_argument("sources", type=Path, nargs="+")
    options = parser.parse_args()
    version = subprocess.run(["clang-tidy", "--version"], capture_output=True, check=True).stdout
    tool = version + CONFIGURATION.read_bytes()
    units = gather_units([path.resolve() for path in options.sources], read_recipes(options.build))
    CACHE.mkdir(parents=True, exist_ok=True)
    jobs = int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0)))
    with ThreadPoolExecutor(jobs) as pool:
        results = list(pool.map(lambda unit: check(unit, tool, options.build), units))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
