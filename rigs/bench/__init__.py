"""Testing a controller that is not ours to run, from the command line or from pytest."""
