"""Fronts and tables as the text that other tools write and read. See docs/exchange.md."""
