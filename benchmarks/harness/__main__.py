"""Entry point of `benchmarks/run`."""

import signal
import sys

from harness.cli import main

# Unwind on SIGTERM as on Ctrl-C, so that the running solver and the scratch files go too.
signal.signal(signal.SIGTERM, signal.default_int_handler)
sys.exit(main(sys.argv[1:]))
