"""A reader for each tool's own format. Each returns the records of `records.py`."""
