"""Orders made in batches, which are counted, sized, assigned and timed together."""
