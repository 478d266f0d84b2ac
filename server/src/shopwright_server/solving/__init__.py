"""One request from end to end, inside a solver process: read, search, check, answer."""
