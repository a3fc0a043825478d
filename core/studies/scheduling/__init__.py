"""The one scheduler of comparisons, sweeps and designs: batches of work, on this machine or on a Dask cluster."""
