"""A run's report: one offline page."""

from rigs.report.page import write_report

__all__ = ["write_report"]
