"""The network face of the service."""
