"""Describes the public functions, classes and flags as plain data."""

import argparse
import inspect
from unittest import mock

import dwave_persist
from dwave_persist import composites, formulations, generators
from dwave_persist._cli import main

WITHOUT_PUBLIC_CONSTRUCTOR = ("Reduction", "Compilation", "Fit", "InfeasibleModelError")


def parameters_of(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def public_names():
    """The parameters of each public callable, and ``None`` for any other public attribute."""
    names = {}
    for module in dwave_persist, composites, formulations, generators:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            names[path] = None if name in WITHOUT_PUBLIC_CONSTRUCTOR else parameters_of(value)
            if inspect.isclass(value) and module is dwave_persist:
                for member, attribute in inspect.getmembers(value):
                    if not member.startswith("_") and not hasattr(Exception, member):
                        is_call = callable(attribute)
                        names[f"{path}.{member}"] = parameters_of(attribute) if is_call else None
    return names


def command_flags():
    """By command and flag, its ``nargs``, whether it is required, its default and its choices."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = LookupError
        try:
            main([])
        except LookupError:
            parser = parse.call_args.args[0]
    commands = {"": parser} | parser._subparsers._group_actions[0].choices
    return {
        f"{command} {flag}".strip(): [a.nargs, a.required, str(a.default), sorted(a.choices or ())]
        for command, sub in commands.items()
        for place, a in enumerate(sorted(sub._actions, key=lambda a: bool(a.option_strings)))
        for flag in a.option_strings or [f"argument {place + 1}"]
    }
