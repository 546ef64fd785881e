"""Large models, computed a chunk of an independent dimension (policies, paths) at a time, here or on Dask."""
