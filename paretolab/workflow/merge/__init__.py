"""Join another study's folder to one's own: `plan` checks everything, and `transfer` copies."""
