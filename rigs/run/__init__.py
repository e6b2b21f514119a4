"""One scenario from start to report: the commands `run` and `plant`."""
