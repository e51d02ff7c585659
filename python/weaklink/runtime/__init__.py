"""How a long call runs: threads, progress, executors and forked children."""
