"""Compiled searches. Each hands its result to the decoder, which makes the timed plan."""
