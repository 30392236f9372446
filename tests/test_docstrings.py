"""help() lists exactly the arguments that a public name takes, and shows an example."""

import dataclasses
import inspect
import re

import pytest

import stresskit as sk


def public_values(module):
    for value in (getattr(module, name) for name in module.__all__):
        if inspect.ismodule(value):
            yield from public_values(value)
        elif inspect.isclass(value) or inspect.isfunction(value):
            yield value


def section(value, title):
    found = re.search(
        rf"^{title}\n-+\n(.*?)(?=^\w+\n-+$|\Z)", inspect.getdoc(value) or "", re.M | re.S
    )
    return found[1] if found else ""


def explained(value, title):
    """The names that a section lists with an explanation under them."""
    entries = re.findall(r"^(\S.*?)(?: : .*)?\n +\S", section(value, title), re.M)
    return [name.lstrip("*") for entry in entries for name in entry.split(", ")]


def arguments(value):
    if inspect.isclass(value) and issubclass(value, Exception):
        return []
    return [name for name in inspect.signature(value).parameters if name != "self"]


def function_faults(function):
    if sorted(listed := explained(function, "Parameters")) != sorted(arguments(function)):
        yield f"{function.__qualname__} takes {arguments(function)}, but explains {listed}"
    returns = inspect.signature(function).return_annotation not in (None, "None")
    if returns and arguments(function) and not section(function, "Returns"):
        yield f"{function.__qualname__} does not say what it returns"


def class_faults(cls):
    """A class that users build explains its arguments, and a result its fields."""
    parameters, attributes = explained(cls, "Parameters"), explained(cls, "Attributes")
    wanted = {name for name in arguments(cls) if name[0] != "_"}
    if set(parameters) != wanted if parameters else not wanted <= set(attributes):
        yield f"{cls.__name__} has {sorted(wanted)}, but explains {parameters or attributes}"
    fields = (
        [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    assigned = re.findall(r"self\.(\w+)", inspect.getsource(cls))
    if unknown := set(attributes) - {*fields, *assigned, *dir(cls)}:
        yield f"{cls.__name__} explains {sorted(unknown)}, which it lacks"
    for name in vars(cls):
        if name[0] != "_" and inspect.isroutine(method := getattr(cls, name)) and callable(method):
            yield from function_faults(method)


def faults(value):
    yield from class_faults(value) if inspect.isclass(value) else function_faults(value)
    if ">>>" not in section(value, "Examples"):
        yield f"{value.__name__} has no example"


def test_help_explains_exactly_the_arguments():
    values = set(public_values(sk))
    assert len(values) > 200
    assert [fault for value in values for fault in faults(value)] == []


@pytest.mark.parametrize(
    ("old", "new"),
    [("step : ", "stride : "), ("step : ", "step, seed : "), ("Returns", "Notes"), (">>>", "")],
)
def test_a_docstring_that_has_drifted_is_noticed(monkeypatch, old, new):
    monkeypatch.setattr(sk.moving_window, "__doc__", sk.moving_window.__doc__.replace(old, new))
    assert len(list(faults(sk.moving_window))) == 1
