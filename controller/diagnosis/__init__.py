"""Monitors that tell which part has failed. Each reports to the alarms, and none commands."""
