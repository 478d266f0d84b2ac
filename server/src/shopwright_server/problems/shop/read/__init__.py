"""Validates the caller's message, and resolves its ids."""
