"""Describes the commands, arguments and flags of a Typer application, as a snapshot."""

import enum
import math
import typing

import typer


def describe_commands(app):
    entries = {}
    for path, command in commands_of(app):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        flags = [each for each in command.params if each.param_type_name == "option"]
        entries[path] = {
            "positional": [_label(argument) for argument in arguments],
            "required": sorted(_label(each) for each in command.params if each.required),
        }
        for argument in arguments:
            entries[f"{path} {_label(argument)}"] = _describe_values(argument)
        for flag in flags:
            spellings = [*flag.opts, *flag.secondary_opts]
            # Each spelling has an entry, so that a flag may get a new name as long as the old one still works.
            for spelling in spellings:
                entries[f"{path} {spelling}"] = _describe_values(flag)
                if len(spellings) > 1:
                    entries[f"{path} {spelling}"]["spellings"] = sorted(spellings)
    return entries


def commands_of(app):
    """Each command and group, with the words that call it."""
    waiting = [("shopwright", typer.main.get_command(app))]
    while waiting:
        path, command = waiting.pop()
        yield path, command
        for name, subcommand in getattr(command, "commands", {}).items():
            waiting.append((f"{path} {name}", subcommand))


def default_of(parameter):
    default = parameter.default
    if isinstance(default, enum.Enum):
        return default.value
    if default is None or isinstance(default, bool | int | float):
        return default
    return str(default)


def _label(parameter):
    """The name that the help shows, since the name in the code means nothing to a user."""
    if parameter.param_type_name == "option":
        return parameter.opts[0]
    return (parameter.metavar or parameter.name.upper()).strip("[]")


def _describe_values(parameter):
    is_switch = getattr(parameter, "is_flag", False)
    facts = {"value count": 0 if is_switch else parameter.nargs}
    if not parameter.required:
        facts["default"] = default_of(parameter)
    if parameter.multiple:
        facts["repeatable"] = True
    annotation = parameter.type_descriptor.annotation
    if typing.get_origin(annotation) is list:
        annotation = typing.get_args(annotation)[0]
    if annotation in (int, float):
        lowest = -math.inf if parameter.min is None else parameter.min
        highest = math.inf if parameter.max is None else parameter.max
        facts["range"] = [lowest, highest]
    if annotation is float:
        facts["takes fractions"] = True
    if typing.get_origin(annotation) is typing.Literal:
        facts["choices"] = sorted(typing.get_args(annotation))
    if isinstance(annotation, enum.EnumType):
        facts["choices"] = sorted(member.value for member in annotation)
    return facts
