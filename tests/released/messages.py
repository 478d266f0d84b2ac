"""Stores expected messages as canonical JSON, by protobuf's own code and not by the readers under test."""

import json

from google.protobuf import json_format


def write_message(file, message):
    document = json_format.MessageToDict(message)
    file.write_text(json.dumps(document, separators=(",", ":"), sort_keys=True) + "\n", encoding="utf-8")


def read_message(file, message_type):
    return json_format.Parse(file.read_text(encoding="utf-8"), message_type())
