"""The Mantine components that rtscope uses, without loading the others.

Importing the package defines its nearly 200 components, which took a fifth of the server's start.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

_PACKAGE = "dash_mantine_components"


def _component(name: str) -> Any:
    """The class `name`, with the package's scripts, which Dash looks up on the class."""
    package = sys.modules[_PACKAGE]
    try:
        component = getattr(import_module(f"{_PACKAGE}.{name}"), name)
    except ModuleNotFoundError:
        raise AttributeError(f"module {_PACKAGE!r} has no attribute {name!r}") from None
    component._js_dist, component._css_dist = package._js_dist, package._css_dist
    setattr(package, name, component)
    return component


if not TYPE_CHECKING and _PACKAGE not in sys.modules:
    # Every Dash package lists its components in this module. With an empty list, each loads on first use.
    _no_components = sys.modules[f"{_PACKAGE}._imports_"] = ModuleType("_imports_")
    _no_components.__all__ = []
    import_module(_PACKAGE).__getattr__ = _component

from dash_mantine_components import (  # noqa: E402
    DateInput,
    MantineProvider,
    NumberInput,
    Select,
    Slider,
    Switch,
    Textarea,
    TextInput,
)

__all__ = [
    "DateInput",
    "MantineProvider",
    "NumberInput",
    "Select",
    "Slider",
    "Switch",
    "TextInput",
    "Textarea",
]
