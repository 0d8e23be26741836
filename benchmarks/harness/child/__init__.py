"""The process in which SCS or Clarabel runs: `python -m harness.child PEER FILE TOL THREADS`."""
