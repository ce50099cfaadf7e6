"""What the tuning scripts share: trying other values of the engine's settings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any
from unittest.mock import patch

#: A setting is a module and a name in it.
Setting = tuple[ModuleType, str]
#: A change must gain this share of the loss, so that a setting does not follow noise.
_LEAST_GAIN = 0.0007


@contextmanager
def set_to(values: Mapping[Setting, Any]) -> Iterator[None]:
    with ExitStack() as stack:
        for (module, name), value in values.items():
            stack.enter_context(patch.object(module, name, value))
        yield


def search(
    settings: Sequence[Setting],
    loss: Callable[[], float],
    steps: Sequence[float] = (1.6, 1.25),
    shares: Sequence[str] = (),
) -> dict[Setting, float]:
    """Multiply or divide one setting at a time, from today's value, for as long as the loss falls.

    The settings named in `shares` lie between 0 and 1, and their odds are changed instead.
    """
    best, least = {each: getattr(*each) for each in settings}, loss()
    for step in steps:
        for setting in settings:
            for factor in (step, 1 / step):
                before = best
                while True:
                    value = best[setting] * factor
                    if setting[1] in shares:
                        value /= value + 1 - best[setting]
                    tried = best | {setting: float(f"{value:.2g}")}
                    with set_to(tried):
                        found = loss()
                    if found > least * (1 - _LEAST_GAIN):
                        break
                    best, least = tried, found
                if best is not before:
                    break
    return best


def print_settings(values: Mapping[Setting, Any]) -> None:
    for (module, name), value in values.items():
        print(f"{module.__name__}.{name} = {value}")
