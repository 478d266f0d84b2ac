"""What the client and the server agree on beside the protos."""

DEFAULT_ADDRESS = "127.0.0.1:50051"
SERVER_VARIABLE = "SHOPWRIGHT_SERVER"
REQUEST_ID = "x-request-id"
STATUS_DETAILS = "grpc-status-details-bin"
MORE_FAULTS = "MORE_FAULTS"
"""The last field violation has this `reason` when not all faults fit in an error."""
