"""The steps that do more than call one function of the science. Each takes what its rule names, and nothing else."""
