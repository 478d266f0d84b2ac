"""One schedule state, and the one way in which it is timed under every rule."""
