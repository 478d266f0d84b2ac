"""Says how each kind of shop orders its operations, branches on that order and bounds its makespan."""
