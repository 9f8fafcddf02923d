"""One file for each algorithm or family; de/registry.py names them."""
