"""Studies: the file, one run, the Dask graph, the Zarr store and its results."""
