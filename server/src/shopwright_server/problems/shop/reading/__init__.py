"""From the caller's message to validated data, and on to what is left to plan."""
