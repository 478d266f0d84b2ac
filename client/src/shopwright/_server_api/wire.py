"""Addresses, variables and metadata keys that the client and the server agree on."""

from shopwright._wire import DEFAULT_ADDRESS, MORE_FAULTS, REQUEST_ID, SERVER_VARIABLE, STATUS_DETAILS

__all__ = ["DEFAULT_ADDRESS", "MORE_FAULTS", "REQUEST_ID", "SERVER_VARIABLE", "STATUS_DETAILS"]
