"""Decides how much to feed each facility of each stage of a process plant."""
