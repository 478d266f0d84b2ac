"""Decodes requests from bytes, and reports what cannot be read as a fault."""

from google.protobuf.message import DecodeError, Message

from shopwright import v1
from shopwright._server_api.documents import from_document, parse_json
from shopwright._server_api.garbage import collector_paused
from shopwright.errors import InvalidRequestError
from shopwright_server.faults import BadInputError


def from_binary(message_type: type[Message], body: bytes) -> Message:
    try:
        return message_type.FromString(body)
    except DecodeError:
        raise _unreadable(f"these bytes are no {message_type.DESCRIPTOR.full_name}; send one") from None


@collector_paused()
def from_json(message_type: type[Message], body: bytes) -> Message:
    """Reads JSON as a request file is read: every fault is listed, and a misspelt field gets a suggestion."""
    try:
        return from_document(message_type, parse_json("request", body.decode("utf-8-sig")))
    except UnicodeError:
        raise _unreadable("the text is not UTF-8; send it in that encoding") from None
    except InvalidRequestError as refusal:
        faults = [
            v1.Finding(field=_printable(fault.field), message=_printable(fault.message)) for fault in refusal.faults
        ]
        raise BadInputError(faults) from None


def _printable(text: str) -> str:
    """Replaces each half of a surrogate pair, which JSON can spell and a message cannot hold."""
    return text.encode(errors="replace").decode()


def _unreadable(message: str) -> BadInputError:
    return BadInputError([v1.Finding(field="request", message=message)])
