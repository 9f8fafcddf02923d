"""Survival: which members of an overfull population stay."""
