"""Pacing by the wall clock, and stopping between ticks."""
