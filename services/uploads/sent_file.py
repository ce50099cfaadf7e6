"""A file that a user sent. Its rows are held for a short while, and each reading of it is kept."""

import contextlib
import hashlib
import json
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from services.uploads.stored_file import StoredFile
from services.uploads.tallies import read_tallies, write_tallies

#: Of one file. Past this, the oldest is dropped.
_MOST_READINGS = 100


@dataclass(frozen=True, kw_only=True)
class SentFile(StoredFile):
    """`read` gives the rows, and only until `held_until`."""

    #: Seconds since 1970.
    held_until: float = field(compare=False)
    readings: Path = field(compare=False)

    @property
    def is_held(self) -> bool:
        return time.time() < self.held_until

    def kept(self, label: Mapping[str, Any]) -> StoredFile | None:
        """The tallies of the reading with this `label`, if it was made."""
        path = self._path(label)
        return self._as_file([path], partial(self._read, path)) if path.exists() else None

    def all_kept(self) -> StoredFile:
        paths = self._paths()

        def read() -> bytes:
            return write_tallies(entry for path in paths for entry in read_tallies(self._read(path)))

        return self._as_file(paths, read)

    def keep(self, label: Mapping[str, Any], tallies: bytes) -> None:
        """Stores the `tallies` of the reading with this `label`."""
        draft = self.readings / f"draft-{secrets.token_hex(8)}"
        try:
            draft.write_bytes(tallies)
            draft.replace(self._path(label))
        except OSError as error:
            with contextlib.suppress(OSError):
                draft.unlink()
            raise not_stored(error) from None
        for path in self._paths()[:-_MOST_READINGS]:
            path.unlink(missing_ok=True)

    def _path(self, label: Mapping[str, Any]) -> Path:
        digest = hashlib.sha256(json.dumps(label, sort_keys=True).encode()).hexdigest()
        return self.readings / f"{digest[:32]}.json"

    def _paths(self) -> list[Path]:
        """Oldest first."""
        try:
            return sorted(self.readings.glob("*.json"), key=lambda path: path.stat().st_mtime_ns)
        except OSError:
            return []

    def _read(self, path: Path) -> bytes:
        try:
            return path.read_bytes()
        except OSError:
            raise InputError(f"{self.name} was removed. Upload it again.", "data") from None

    def _as_file(self, paths: list[Path], read: Any) -> StoredFile:
        return StoredFile(
            name=self.name,
            digest=" ".join([str(self.readings), *(path.name for path in paths)]),
            read=read,
            credit=self.credit,
            simulated=self.simulated,
            interval=self.interval,
        )


def not_stored(error: OSError) -> InputError:
    """What a user is told of the disk's `error`."""
    return InputError(
        f"The server could not store the file: {error.strerror}. Earlier uploads are safe. Try again later."
    )
