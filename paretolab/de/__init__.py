"""The optimisers: variation, survival, algorithms and the stepping loop."""
