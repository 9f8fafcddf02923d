"""Tables of any origin. Their layout has to be inferred, and only this folder does that."""
