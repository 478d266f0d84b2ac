"""Turns several objectives into goals for the engine. Nothing here knows a problem."""
