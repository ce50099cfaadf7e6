"""Zip, gzip, bzip2 and xz archives, unpacked within a bound."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from engine.core.errors import InputError
from engine.reading.common.limits import MAX_BYTES, MAX_FILES, check_size

ZIP, OLD_EXCEL, PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
R_DATA = (b"X\n\0\0\0", b"RDX2\n", b"RDX3\n")
_STREAMS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".json", ".jsonl", ".ndjson", ".parquet", ".dta")
_R_FILES, _PACKED = (".rds", ".rda", ".rdata"), (".gz", ".bz2", ".xz", ".zip")
_MAYBE_TABLES = (".txt", ".tab", ".dat", "")
#: Several uploads are packed as `1/name`, `2/name` and so on, and each may be an archive of packed files.
_SENT = re.compile(r"\d{1,3}/[^/]+")
_DEEPEST = 3


@dataclass(frozen=True)
class Member:
    name: str
    data: bytes
    #: The user chose this very file, so it cannot be passed over as an archive's documentation.
    is_chosen: bool = True


def is_packed(data: bytes) -> bool:
    """Whether the size of a file's bytes `data` says little of how much it holds."""
    return data.startswith((ZIP, OLD_EXCEL, PARQUET, *R_DATA, *_STREAMS))


@contextmanager
def refusing_damage(message: str) -> Iterator[None]:
    """Whatever a library raises on a file becomes an `InputError` with this `message`."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in a library's Rust code is not an Exception.
        raise InputError(message) from None


def unpack(data: bytes, name: str) -> list[Member]:
    """The files that may hold tables, in the bytes `data` called `name`. Any other file is its own member."""
    check_size(len(data))
    with refusing_damage(
        "The archive or workbook cannot be opened: it is damaged, cut off or protected by a password. "
        "Fetch it again, or save the table as CSV."
    ):
        return _Unpacking().members(Member(name, data), 0)


@dataclass
class _Unpacking:
    bytes_left: int = MAX_BYTES
    files_left: int = MAX_FILES

    def members(self, file: Member, depth: int) -> list[Member]:
        if packer := next((each for mark, each in _STREAMS.items() if file.data.startswith(mark)), None):
            with packer.open(io.BytesIO(file.data)) as stream:
                inside = [
                    Member(re.sub(r"\.(gz|bz2|xz)$", "", file.name), self._read(stream), file.is_chosen)
                ]
        elif file.data.startswith(ZIP):
            with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
                if _is_workbook(archive):
                    return [file]
                if "word/document.xml" in archive.namelist():
                    raise InputError("The file is a Word document. Copy its table, and paste it.")
                inside = self._zipped(archive, file)
        else:
            return [file]
        if depth == _DEEPEST:
            raise InputError("The file is an archive of archives. Unpack it, and choose the table.")
        return [each for member in inside for each in self.members(member, depth + 1)]

    def _zipped(self, archive: zipfile.ZipFile, file: Member) -> list[Member]:
        entries = [
            each
            for each in archive.infolist()
            if not each.is_dir() and not re.search(r"(^|/)(\.|__MACOSX|~\$)", each.filename)
        ]
        were_sent = all(_SENT.fullmatch(each.filename) for each in entries)
        if not were_sent:
            tables, maybe = (
                [each for each in entries if PurePosixPath(each.filename).suffix.lower() in endings]
                for endings in (_TABLES + _R_FILES + _PACKED, _MAYBE_TABLES)
            )
            entries = tables or maybe
        if not entries:
            raise InputError("The archive holds no table. Choose a CSV, workbook, JSON or Parquet file.")
        self.files_left -= len(entries)
        if self.files_left < 0:
            raise InputError(f"There are more than {MAX_FILES:,} files. Choose fewer, or join them first.")
        members = []
        for entry in entries:
            name = PurePosixPath(entry.filename).name
            # The archive's name may hold the date of the export.
            if len(entries) == 1 and not were_sent:
                name = file.name
            with archive.open(entry) as stream:
                members.append(Member(name, self._read(stream), were_sent or len(entries) == 1))
        return members

    def _read(self, stream: IO[bytes]) -> bytes:
        """An archive can state any size, so the bytes are counted as they come."""
        data = stream.read(self.bytes_left + 1)
        self.bytes_left -= len(data)
        if self.bytes_left < 0:
            raise InputError(
                f"The archive unpacks to more than {MAX_BYTES // 2**20} MB, which is the limit. "
                "Remove the files, columns or regions that you do not need."
            )
        return data


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())
