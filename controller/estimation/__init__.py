"""Estimators: what the helper can work out about its train, its route and its own sensors."""
