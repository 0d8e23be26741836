"""Rerun the papers' experiments, print their tables and draw their plots."""

import argparse
import importlib
import pkgutil
from pathlib import Path

from experiments._report import Report


def main() -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    names = [module.name for module in modules if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(prog="benchmarks/papers/run", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(names)}")
    parser.add_argument("--output", type=Path, default=Path("build/papers"), help="for the plots")
    parser.add_argument("--seconds", type=float, default=0.5, help="per run that is timed out")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(names):
        parser.error(f"there is no experiment {name}; they are {', '.join(names)}")
    for name in arguments.names or names:
        module = importlib.import_module(f"experiments.{name}")
        print(f"\n## {name}: {module.__doc__}\n")
        report = Report(arguments.seconds)
        module.run(report)
        report.save(arguments.output / f"{name}.png")


main()
