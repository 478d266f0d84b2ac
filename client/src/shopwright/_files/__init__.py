"""Requests and plans in files."""
