"""A Dask client from settings: local processes, an address, or SLURM."""
