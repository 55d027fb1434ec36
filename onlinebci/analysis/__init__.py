"""Evaluation, statistics, reports and export."""
