"""How a layout is read, saved for next week's file. See `docs/reference/formats.md`."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.core.doubts import Doubt
from engine.core.errors import InputError
from engine.reading.cells.kinds import kind_of
from engine.reading.cells.vocabulary import words
from engine.reading.columns.row_filter import conditions
from engine.reading.common.findings import quoted
from engine.reading.common.options import AND, FILE_NAME, ReadOptions
from engine.reading.counts import Reading
from engine.reading.preview import Preview

FORMAT, FORMAT_VERSION = "rtscope-reading", 1
#: The parameter of the address, and the keyword, that names one.
READING = "reading"
MISFIT = "The saved reading was made for a file with other columns."
_MOST_BYTES = 2**17
_NAMELESS = re.compile(r"column \d+")


@dataclass(frozen=True)
class SavedReading:
    options: ReadOptions
    #: The `header_digest` of the file that it was made for, if that is known.
    header: str | None

    @classmethod
    def of(cls, reading: Reading, given: ReadOptions, preview: Preview) -> "SavedReading":
        """From a `reading` of a file's rows under the `given` options, and their `preview`."""
        if isinstance(reading.outcome, InputError):
            raise reading.outcome
        if not preview.cells:
            raise InputError("A reading is saved from a file's own rows. Open the file itself again.")
        options = reading.resolved(given)
        if preview.header_may_be_data:
            return cls(_by_position(options, reading.columns), None)
        return cls(options, header_digest(reading.columns))

    def to_bytes(self) -> bytes:
        document = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "header": self.header,
            "options": self.options.to_text(),
        }
        return json.dumps(document, indent=1, ensure_ascii=False).encode() + b"\n"

    def fits(self, columns: Sequence[str]) -> bool:
        """Whether it was made for a header with these `columns`, as far as is known."""
        return self.header in (None, header_digest(columns))

    def checked(self, reading: Reading, columns: Sequence[str]) -> Reading:
        """The `reading` that it gave of a file with these `columns`, in doubt if it was made for others."""
        if self.fits(columns):
            return reading
        if isinstance(error := reading.outcome, InputError):
            return replace(reading, outcome=InputError(f"{MISFIT} {error}", error.setting, error.choices))
        doubt = Doubt(f"{MISFIT} Check how this one was read, and save its reading again.", ())
        doubts = (*reading.doubts, doubt)
        return replace(reading, outcome=replace(reading.dataset, doubts=doubts), doubts=doubts)


def header_digest(columns: Sequence[str]) -> str | None:
    """What the names `columns` share with next week's, in any order. None for a file without a header.

    Dates and digits are left out, since a header may gain a date or a week's number with each export.
    """
    named = [name for name in columns if not _NAMELESS.fullmatch(name)]
    if not named:
        return None
    lasting = {" ".join(re.sub(r"\d+", "", words(name)).split()) for name in named if kind_of(name) == "text"}
    return hashlib.sha256("\n".join(sorted(lasting)).encode()).hexdigest()


def is_saved_reading(content: bytes) -> bool:
    """Whether `content` calls itself one, in any encoding that an editor may have given it."""
    text = content[:_MOST_BYTES].replace(b"\0", b"")
    return text.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{") and f'"{FORMAT}"'.encode() in text


def read_saved_reading(content: bytes, name: str) -> SavedReading:
    """`content` is that of the file `name`."""
    if len(content) > _MOST_BYTES or not is_saved_reading(content):
        raise InputError(
            f"{name} is not a saved reading. Make one on the Data page, or with --save-reading.", READING
        )
    try:
        document = json.loads(content)
        if document["version"] > FORMAT_VERSION:
            raise InputError("It was saved by a later version of rtscope. Update rtscope.")
        header, options = document["header"], document["options"]
        if document["version"] != FORMAT_VERSION or not isinstance(header, str | None):
            raise ValueError("no such version or header")
        if unknown := options.keys() - {each.name for each in ReadOptions.settings()}:
            raise InputError(f"It has the unknown option {quoted(min(unknown))}. Correct or remove that.")
        if any(isinstance(value, list | dict) for value in options.values()):
            raise ValueError("an option is not text")
        given = {option: str(value) for option, value in options.items() if value is not None}
        return SavedReading(ReadOptions.from_text(given), header)
    except InputError as error:
        raise InputError(f"The saved reading {name} cannot be used. {error}", READING) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"The saved reading {name} is damaged or cut off at line {error.lineno}. Save it again.",
            READING,
        ) from None
    except UnicodeDecodeError:
        raise InputError(f"The saved reading {name} is not UTF-8 text. Save it as that.", READING) from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(f"The saved reading {name} is damaged. Save it again.", READING) from None


def _by_position(options: ReadOptions, columns: Sequence[str]) -> ReadOptions:
    """With “column 3” in the place of each name."""
    places = {words(name): f"column {place}" for place, name in enumerate(columns, 1)}

    def position(name: str) -> str:
        if words(name) in places:
            return places[words(name)]
        if name == FILE_NAME or _NAMELESS.fullmatch(name):
            return name
        raise InputError("The file's first row may be data. Give it a header, to save its reading.")

    changed: dict[str, str | None] = {
        option: AND.join(map(position, names.split(AND))) for option, names in options.named_columns().items()
    }
    tests = [f"{position(name)}{test}{values}" for name, test, values in conditions(options.where)]
    return replace(options, where="; ".join(tests) or None, **changed)  # type: ignore[arg-type]
