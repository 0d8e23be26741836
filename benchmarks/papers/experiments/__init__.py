"""One module per experiment, each with a docstring and a function run(report)."""
