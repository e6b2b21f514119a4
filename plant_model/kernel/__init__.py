"""The compiled core. `records`, `state` and `tables` describe its data, and need no numba."""
