"""The default solver: Gaussian processes, and batches chosen by expected hypervolume gain."""
