"""The compiled parts of DEMOx. docs/demox.md gives the method."""
