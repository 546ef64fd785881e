"""All the nodes of a chunk advanced together, one time step at a time, as a hand-written loop would do it.

Only the lags that are read are kept, and sums over time build up as the steps go by. Nothing is repaired here: if a
cell that matters is not plain, `NotVectorisable` is raised and the chunk is computed as whole grids instead.
"""
