"""One scenario from start to report."""
