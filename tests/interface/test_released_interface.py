"""A program that was written against a release keeps working: names may be added, never changed.

Each JSON file beside this one records the interface of one released commit, and is never edited.
To record a new release, run this file with that release installed:

    python tests/interface/test_released_interface.py > tests/interface/COMMIT.json
"""

import argparse
import ast
import functools
import inspect
import json
import re
import sys
import textwrap
import typing
from pathlib import Path
from types import ModuleType

import pytest

import stresskit as sk
import stresskit.cli

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
OPERATORS = {"__init__", "__call__", "__len__", "__iter__", "__getitem__", "__array__"}


def is_ours(value):
    return inspect.isclass(value) and value.__module__.startswith("stresskit")


def arguments_of(function):
    """The arguments as they are written in a definition, with "*" before the keyword-only ones."""
    written = []
    for argument in inspect.signature(function).parameters.values():
        if argument.kind is argument.KEYWORD_ONLY and not any(a[0] == "*" for a in written):
            written.append("*")
        text = str(argument.replace(annotation=argument.empty))
        written.append(re.sub(r" at 0x\w+", "", text))
    return written


def classes_in(annotation):
    if is_ours(annotation):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from classes_in(inner)


def returned_classes(function):
    annotation = getattr(function, "__annotations__", {}).get("return")
    if isinstance(annotation, str):
        annotation = eval(annotation, {**vars(typing), **inspect.unwrap(function).__globals__})
    return classes_in(annotation)


def assigned_attributes(cls):
    """The attributes that methods set on self, which the class itself does not list."""
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if stored and getattr(node.value, "id", None) == "self":
            yield node.attr


def describe_class(cls, found):
    """Members go under the class's own name, because functions can return an unexported class."""
    if cls.__name__ in found:
        return
    found[cls.__name__] = "class"
    handed_out = []
    for base in filter(is_ours, reversed(cls.__mro__)):
        fields = typing.get_type_hints(base) if "__annotations__" in vars(base) else {}
        for name in {*assigned_attributes(base), *inspect.get_annotations(base), *vars(base)}:
            if name.startswith("_") and name not in OPERATORS:
                continue
            member, key = inspect.getattr_static(cls, name, None), f"{cls.__name__}.{name}"
            if isinstance(member, property | functools.cached_property):
                found[key] = "attribute"
                handed_out += returned_classes(getattr(member, "fget", None) or member.func)
            elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                found[key] = arguments_of(getattr(cls, name))
                handed_out += returned_classes(getattr(cls, name))
            else:
                found[key] = "attribute"
                handed_out += classes_in(fields.get(name))
    if hasattr(cls, "_fields"):  # a named tuple is also unpacked, so it can gain no field
        found[f"{cls.__name__} unpacks as"] = ", ".join(cls._fields)
    for other in handed_out:
        describe_class(other, found)


def describe_module(module, found):
    for name in module.__all__:
        value, key = getattr(module, name), f"{module.__name__}.{name}"
        if isinstance(value, ModuleType):
            found[key] = "module"
            describe_module(value, found)
        elif inspect.isclass(value):
            found[key] = f"class {value.__name__}"
            describe_class(value, found)
        elif callable(value):
            found[key] = arguments_of(value)
            for cls in returned_classes(value):
                describe_class(cls, found)
        else:
            found[key] = f"instance of {type(value).__name__}"


def describe_command(parser, path, found):
    positional = [action.dest for action in parser._actions if not action.option_strings]
    found[f"{path} takes"] = positional
    found[f"{path} requires"] = " ".join(
        flag for action in parser._actions if action.required for flag in action.option_strings
    )
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                describe_command(command, f"{path} {name}", found)
        for flag in action.option_strings:
            takes = "nothing" if action.nargs == 0 else (action.type or str).__name__
            found[f"{path} {flag}"] = f"takes {takes}, default {action.default}"
            found |= {f"{path} {flag} {choice}": "choice" for choice in action.choices or ()}


@functools.cache
def describe():
    found = {}
    describe_module(sk, found)
    describe_module(stresskit.cli, found)
    describe_command(stresskit.cli._parser(), "$ stresskit", found)
    return found


def still_works(released, now):
    """Whether every use of the released entry means the same now."""
    if not (isinstance(released, list) and isinstance(now, list)):
        return released == now

    def kept(old, new):  # a required argument may gain a default
        return old == new or old == new.partition("=")[0]

    def by_position(arguments):
        ends = [number for number, text in enumerate(arguments) if text[0] == "*"]
        return arguments[: min(ends, default=None)]

    before, after = by_position(released), by_position(now)
    added = [new for new in now if not any(kept(old, new) for old in released)]
    return (
        len(after) >= len(before)
        and all(map(kept, before, after))
        and all(any(kept(old, new) for new in now) for old in released if old != "*")
        and all("=" in new or new[0] == "*" for new in added)
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_has_gone_or_changed(release):
    now = describe()
    broken = [
        f"{name}: was {entry}, is {now.get(name, 'gone')}"
        for name, entry in json.loads(release.read_text(encoding="utf-8")).items()
        if not still_works(entry, now.get(name))
    ]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    ("changed", "works"),
    [
        (lambda catalog, size=5, *, seed=None: 0, True),
        (lambda catalog, size=5, step=1, *, method="a", seed=None: 0, True),
        (lambda catalog=None, size=5, seed=None: 0, True),
        (lambda events, size=5, *, seed=None: 0, False),
        (lambda catalog, size=6, *, seed=None: 0, False),
        (lambda catalog, size, *, seed=None: 0, False),
        (lambda catalog, step=1, size=5, *, seed=None: 0, False),
        (lambda catalog, *, size=5, seed=None: 0, False),
        (lambda catalog, size=5: 0, False),
        (lambda catalog, size=5, *, method, seed=None: 0, False),
    ],
)
def test_additions_pass_and_changes_fail(changed, works):
    released = arguments_of(lambda catalog, size=5, *, seed=None: 0)
    assert still_works(released, arguments_of(changed)) == works


def test_every_class_that_is_handed_out_has_a_public_name():
    found = describe()
    classes = [name for name, entry in found.items() if entry == "class"]
    assert [name for name in classes if f"class {name}" not in found.values()] == []


def test_there_is_a_record():
    assert RELEASES


if __name__ == "__main__":
    entries = (f"{json.dumps(key)}: {json.dumps(describe()[key])}" for key in sorted(describe()))
    sys.stdout.write("{\n" + ",\n".join(entries) + "\n}\n")
