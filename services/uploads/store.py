"""Uploads on disk, under ids that cannot be guessed. They are not cache: nothing evicts one to make room.

Each is a folder `uploads/ID/`. The rows of a sent file lie apart in `held/ID`, encrypted with
the sender's key, so neither a link nor a backup nor a crash gives readable rows. See
`docs/reference/formats.md`.
"""

import contextlib
import hashlib
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from services.settings import Settings
from services.uploads.cipher import SENDER_KEY, decrypted, decrypted_version_2, encrypted
from services.uploads.sent_file import SentFile, not_stored
from services.uploads.stored_file import StoredFile, read_path

FORMAT_VERSION = 3
PREFIX = "upload:"
#: A reference of version 2 ends in its key.
_REFERENCE = re.compile(PREFIX + r"([0-9a-f]{32})(?:\.([0-9a-f]{32}))?")
#: Held rows are looked for this many times in the time for which they may be held.
_SWEEPS_IN_A_HOLD = 120


def uploads_in(parameters: Mapping[str, str]) -> tuple[str, ...]:
    """The references of the uploads that an address's `parameters` name."""
    return tuple(without_key(value) for value in parameters.values() if _REFERENCE.fullmatch(value))


def without_key(reference: str) -> str:
    """The only form in which an upload's `reference` may be stored."""
    return reference.partition(".")[0] if reference.startswith(PREFIX) else reference


class Uploads:
    def __init__(self, settings: Settings) -> None:
        self._folder, self._held = settings.folder("uploads"), settings.folder("held")
        self._days, self._most_bytes = settings.upload_days, settings.upload_megabytes * 2**20
        self.sweep_seconds = settings.hold_minutes * 60 / _SWEEPS_IN_A_HOLD
        # Less two sweeps, so that the rows are gone by the stated time.
        self._hold_seconds = settings.hold_minutes * 60 - 2 * self.sweep_seconds
        self._sweep()

    def add(self, file: StoredFile, made_from: Sequence[str] = ()) -> str:
        """Store a `file` that holds no one's rows, and give the reference by which a URL names it.

        It is removed with any upload that it was `made_from`.
        """
        return self._store(file, made_from)

    def hold(self, file: StoredFile) -> str:
        """Store a `file` as it was sent. Only what is read from it outlasts the hour."""
        return self._store(file, (), SENDER_KEY.get())

    def get(self, reference: str, setting: str = "data") -> StoredFile:
        """The upload with this `reference`. An error names `setting`, the parameter that held it."""
        gone = InputError(
            f"This upload has expired or was removed. Uploads are kept for {self._days:g} days after their "
            "last use. "
            "Upload the file again, or choose another.",
            setting,
        )
        try:
            folder = self._path(reference)
            if folder is None or self._expired(folder):
                raise gone
            about = _about(folder)
            if about["version"] not in (1, 2, FORMAT_VERSION):
                raise InputError("This upload was stored by a later version of rtscope. Update it.", setting)
            with contextlib.suppress(OSError):
                folder.touch()
            return self._file(folder, about, reference.partition(".")[2])
        except (OSError, json.JSONDecodeError, KeyError):
            raise gone from None

    def migrate(self, reference: str, change: Callable[[StoredFile], StoredFile]) -> None:
        """Apply `change` to the upload `reference` of an earlier version. If that fails, it stays."""
        with contextlib.suppress(OSError, InputError):
            file, folder = self.get(reference), self._path(reference)
            if not folder or isinstance(file, SentFile) or _about(folder)["version"] == FORMAT_VERSION:
                return
            changed = change(file)
            about = _about(folder) | {"version": FORMAT_VERSION, "digest": changed.digest}
            for name, content in (("content", changed.read()), ("about.json", json.dumps(about).encode())):
                draft = folder / f"draft-{secrets.token_hex(8)}"
                draft.write_bytes(content)
                draft.replace(folder / name)

    def name(self, reference: str) -> str | None:
        """That of the upload `reference`, or None if it is gone. Being listed does not count as a use."""
        try:
            folder = self._path(reference)
            return _about(folder)["name"] if folder and not self._expired(folder) else None
        except (OSError, json.JSONDecodeError, KeyError):
            return None

    def remove(self, references: Sequence[str]) -> list[str]:
        """Gives all that were removed: `references`, and those made from them."""
        removed = [without_key(each) for each in references if self._path(each)]
        made_from = {}
        for folder in self._folder.iterdir():
            with contextlib.suppress(OSError, json.JSONDecodeError):
                made_from[PREFIX + folder.name] = _about(folder).get("made_from", ())
        for reference in removed:  # it grows on the way
            removed += [
                each for each, sources in made_from.items() if reference in sources and each not in removed
            ]
            identifier = reference.removeprefix(PREFIX)
            (self._held / identifier).unlink(missing_ok=True)
            shutil.rmtree(self._folder / identifier, ignore_errors=True)
        return removed

    def release_rows(self, everything: bool = False) -> None:
        """Delete the rows whose time is up, or `everything`."""
        with contextlib.suppress(OSError):
            for path in self._held.iterdir():
                if everything or self._held_until(path) <= time.time():
                    path.unlink(missing_ok=True)

    def _store(self, file: StoredFile, made_from: Sequence[str], key: str = "") -> str:
        content = file.read()
        if self._sweep() + len(content) > self._most_bytes:
            raise InputError(
                "The server's space for uploads is full. Remove some of yours, or ask its administrator."
            )
        identifier = secrets.token_hex(16)
        draft = self._folder / f"draft-{identifier}"
        about = {
            "version": FORMAT_VERSION,
            "name": file.name,
            "digest": hashlib.sha256(content).hexdigest(),
            "credit": file.credit,
            "simulated": file.simulated,
            "interval": file.interval,
            "made_from": [without_key(each) for each in made_from if self._path(each)],
            "key_digest": _digest(identifier + key) if key else None,
        }
        try:
            draft.mkdir(mode=0o700)
            if key:
                (draft / "readings").mkdir()
                (self._held / identifier).write_bytes(encrypted(content, key, identifier))
            else:
                (draft / "content").write_bytes(content)
            (draft / "about.json").write_text(json.dumps(about))
            draft.rename(self._folder / identifier)
        except OSError as error:
            shutil.rmtree(draft, ignore_errors=True)
            (self._held / identifier).unlink(missing_ok=True)
            raise not_stored(error) from None
        return PREFIX + identifier

    def _file(self, folder: Path, about: Mapping[str, Any], key_in_link: str) -> StoredFile:
        described = {name: about[name] for name in ("name", "digest", "credit", "simulated", "interval")}
        if (content := folder / "content").exists():
            return StoredFile(**described, read=partial(read_path, content), size=content.stat().st_size)
        rows, readings = self._held / folder.name, folder / "readings"
        if about["version"] == FORMAT_VERSION:
            key = SENDER_KEY.get()
            proof, opened = folder.name + key, lambda stored: decrypted(stored, key, folder.name)
        else:
            proof, opened = key_in_link, lambda stored: decrypted_version_2(stored, proof, about["digest"])
        held_until = self._held_until(rows) if _digest(proof) == about["key_digest"] else 0
        with contextlib.suppress(OSError):
            if held_until > time.time():
                return SentFile(
                    **described,
                    read=lambda: opened(_held_bytes(rows)),
                    size=rows.stat().st_size,
                    held_until=held_until,
                    readings=readings,
                )
        # It now stands for the readings of this one upload, and no longer for the file that was sent.
        described["digest"] = folder.name
        return SentFile(**described, read=_no_rows, held_until=0, readings=readings)

    def _held_until(self, rows: Path) -> float:
        try:
            return rows.stat().st_mtime + self._hold_seconds
        except OSError:
            return 0

    def _path(self, reference: str) -> Path | None:
        match = _REFERENCE.fullmatch(reference)
        return self._folder / match[1] if match else None

    def _expired(self, folder: Path) -> bool:
        return folder.stat().st_mtime < time.time() - self._days * 86400

    def _sweep(self) -> int:
        """Remove expired uploads, and give the size of the rest."""
        self.release_rows()
        for folder in self._folder.iterdir():
            with contextlib.suppress(OSError):
                if self._expired(folder):
                    shutil.rmtree(folder)
        return _size_of(self._folder) + _size_of(self._held)


def _no_rows() -> bytes:
    raise InputError(
        "The file's rows are held for an hour at most, and only for the browser that sent it. "
        "Upload it again.",
        "data",
    )


def _held_bytes(rows: Path) -> bytes:
    try:
        return rows.read_bytes()
    except OSError:
        return _no_rows()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _about(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "about.json").read_text())


def _size_of(folder: Path) -> int:
    size = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with contextlib.suppress(OSError):
                size += max(Path(parent, name).stat().st_size, 4096)
    return size
