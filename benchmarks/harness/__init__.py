"""The benchmark: runs problems through Chorda and its peers, judges the answers, and reports."""
