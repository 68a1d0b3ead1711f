"""The report: one HTML file that needs nothing else and holds no patient's row."""

from gold_site.report._page import render

__all__ = ["render"]
