"""One file with an analysis's counts and settings, which reopens on any installation.

See `docs/reference/formats.md`.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.core.errors import InputError
from engine.core.version import __version__
from engine.intervals.diseases import disease_name
from engine.reading.common.limits import MAX_BYTES
from services.uploads.attachments import ATTACHMENTS
from services.uploads.stored_file import StoredFile

FORMAT, FORMAT_VERSION = "rtscope-analysis", 3
#: The defaults of each version that have changed since. Its analyses are given them, and so keep their
#: assumptions.
_VERSION_1_DEFAULTS = {"scenario.rates_from": "paper"}
_VERSION_2_DEFAULTS = {
    "scenario.days": "200",
    "scenario.reported": "100",
    "scenario.immune_cases": "all",
    "hospital.placeholder_beds": "on",
    "plan2": "trigger",
    "scale": "auto",
}
#: The diseases whose interval has changed since version 2, and the name that the earlier one goes by.
_VERSION_2_INTERVALS = {"measles": "groendyke", "smallpox": "riley"}


@dataclass(frozen=True)
class SavedAnalysis:
    page: str
    #: The URL's parameters, without those that name a file.
    settings: Mapping[str, str]
    data: StoredFile
    interval: StoredFile | None
    #: The other files, by the parameter that names each.
    attachments: Mapping[str, StoredFile] = field(default_factory=dict)

    @property
    def holds(self) -> str:
        """For whoever is about to share it."""
        parts = ["the settings", f"the counts by date and place that were read from {self.data.name}"]
        if self.interval:
            parts.append("the serial interval in days")
        parts += [ATTACHMENTS[parameter].label for parameter in self.attachments]
        return (
            f"The saved analysis holds {', '.join(parts[:-1])} and {parts[-1]}. It holds no other rows or "
            "columns of your files. Small counts in a small place can still point to a person."
        )

    def to_bytes(self) -> bytes:
        document = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "rtscope": __version__,
            "holds": self.holds,
            "page": self.page,
            "settings": dict(self.settings),
            "data": _packed(self.data),
            "interval": self.interval and _packed(self.interval),
            "attachments": {parameter: _packed(file) for parameter, file in self.attachments.items()},
        }
        return json.dumps(document, indent=1).encode()


def is_saved_analysis(content: bytes) -> bool:
    """Whether a file's `content` begins as one does."""
    head = content[:200].replace(b"\0", b"")
    return b"{" in head[:8] and f'"{FORMAT}"'.encode() in head


def read_saved_analysis(content: bytes) -> SavedAnalysis:
    """From a file's `content`, of any version."""
    try:
        document = json.loads(content)
        if document["version"] == 1:
            document = _from_version_1(document)
        if document["version"] == 2:
            document = _from_version_2(document)
        if document["version"] != FORMAT_VERSION:
            raise InputError("This analysis was saved by a later version of rtscope. Update it.")
        settings = {str(key): str(value) for key, value in document["settings"].items()}
        interval = document["interval"] and _unpacked(document["interval"])
        attachments = {
            parameter: _unpacked(packed)
            for parameter, packed in document["attachments"].items()
            if parameter in ATTACHMENTS
        }
        return SavedAnalysis(
            page=str(document["page"]),
            settings=settings,
            data=_unpacked(document["data"]),
            interval=interval or None,
            attachments=attachments,
        )
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError, zlib.error):
        raise InputError(
            "The saved analysis is damaged or cut off. Save it again from the page it came from."
        ) from None


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    return document | {
        "version": 2,
        "settings": _VERSION_1_DEFAULTS | document["settings"],
        "attachments": {},
    }


def _from_version_2(document: dict[str, Any]) -> dict[str, Any]:
    def earlier(name: str | None) -> str | None:
        return _VERSION_2_INTERVALS.get(disease_name(name or "") or "")

    given = document["settings"]
    settings = given | {name: value for name, value in _VERSION_2_DEFAULTS.items() if not given.get(name)}
    presets = {"plan1": "cut"} | given
    settings |= {
        f"{slot}.1.margin": "0" for slot in ("plan1", "plan2", "plan3") if presets.get(slot) == "cut"
    }
    if not document["interval"] and (name := earlier(given.get("si") or given.get("disease"))):
        settings["si"] = name
    data = document["data"] | {
        "interval": earlier(document["data"]["interval"]) or document["data"]["interval"]
    }
    return document | {"version": 3, "settings": settings, "data": data}


def _packed(file: StoredFile) -> dict[str, Any]:
    content = base64.b64encode(zlib.compress(file.read())).decode()
    return {
        "name": file.name,
        "credit": file.credit,
        "simulated": file.simulated,
        "interval": file.interval,
        "content": content,
    }


def _unpacked(packed: dict[str, Any]) -> StoredFile:
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(base64.b64decode(packed["content"]), MAX_BYTES)
    if not unpacker.eof:
        raise ValueError("cut off, or past the size limit")
    file = StoredFile.of(str(packed["name"])[:120], content, str(packed["credit"])[:300])
    return replace(
        file, simulated=bool(packed["simulated"]), interval=packed["interval"] and str(packed["interval"])
    )
