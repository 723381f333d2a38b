"""The commands, options and API of the installed sabs, as plain data."""

import dataclasses
import inspect

import click

import sabs
from sabs.cli.main import sabs as group


def commands():
    context = click.Context(group)
    found = {name: group.get_command(context, name) for name in group.list_commands(context)}
    return {name: _parameters(command) for name, command in {"": group, **found}.items()}


def _parameters(command):
    described = {}
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for number, argument in enumerate(arguments):
        described[f"argument {number}"] = {"required": argument.required, "many": argument.nargs == -1}
    for option in command.params:
        if isinstance(option, click.Option):
            default = option.default
            for spelling in option.opts + option.secondary_opts:
                described[spelling] = {
                    "required": option.required,
                    "flag": option.is_flag,
                    "many": option.multiple,
                    "choices": list(getattr(option.type, "choices", ())),
                    "default": default if isinstance(default, str | int | float) and default else None,
                }
    return described


def api():
    return {name: _member(getattr(sabs, name)) for name in sabs.__all__}


def _member(member):
    if dataclasses.is_dataclass(member):
        return {"fields": {field.name: field.type for field in dataclasses.fields(member)}}
    if inspect.isclass(member):
        return {"bases": [base.__name__ for base in member.__mro__[1:]]}
    if callable(member):
        parameters = inspect.signature(member).parameters.values()
        return {"parameters": {each.name: _parameter(each, place) for place, each in enumerate(parameters)}}
    return {"type": type(member).__name__}


def _parameter(parameter, place):
    return {
        "place": None if parameter.kind is parameter.KEYWORD_ONLY else place,
        "default": "required" if parameter.default is parameter.empty else repr(parameter.default),
    }
