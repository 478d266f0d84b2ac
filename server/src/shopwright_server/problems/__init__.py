"""One package for each kind of problem. None imports another."""
