"""Files, threads and lazy imports. Nothing here knows the problem."""
