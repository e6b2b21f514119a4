"""Pacing by the wall clock, and the plant as a real-time program."""
