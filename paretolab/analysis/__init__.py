"""Indicators, published results, statistics, plots and the report."""
