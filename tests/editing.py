"""Edits to messages, short enough for a table of test cases."""


def change(message, **fields):
    """None clears a field."""
    for name, value in fields.items():
        if value is None:
            message.ClearField(name)
        else:
            setattr(message, name, value)
