"""What may have been misread in a file, and the settings that would settle it."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Choice:
    label: str
    #: Fields of `ReadOptions`, as text. They are added to the options that were given.
    settings: Mapping[str, str]


@dataclass(frozen=True)
class Doubt:
    """It names columns and regions, and quotes no other cell."""

    message: str
    #: The reading that was taken comes first. Each of them, that one too, removes the doubt.
    choices: tuple[Choice, ...]
