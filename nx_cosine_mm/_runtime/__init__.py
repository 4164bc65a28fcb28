"""numba, threads, Dask and the progress bar. Nothing here knows what a task computes."""
