"""Results on disk: the shared store of runs, and each study's tables."""
