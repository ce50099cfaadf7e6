"""A file that is named by its content, so that a cached reading needs no look at its bytes."""

import hashlib
import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from engine.core.errors import InputError
from engine.reading.common.limits import MAX_BYTES, check_size


@dataclass(frozen=True)
class StoredFile:
    name: str
    digest: str
    read: Callable[[], bytes] = field(compare=False)
    credit: str = ""
    simulated: bool = False
    #: The serial interval that goes with the data.
    interval: str | None = None
    #: In bytes, where it is known.
    size: int = field(default=0, compare=False)
    #: It comes with rtscope, so reading it needs no limits.
    is_bundled: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, name: str, content: bytes, credit: str = "") -> "StoredFile":
        """The file called `name` that holds `content`. `credit` says whose data they are."""
        return cls(name, hashlib.sha256(content).hexdigest(), lambda: content, credit, size=len(content))


def packed(files: Sequence[StoredFile]) -> StoredFile:
    """`files` as one zip, in which numbered folders keep their order and tell equal names apart."""
    if len(files) == 1:
        return files[0]
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for number, file in enumerate(files, 1):
            name = file.name if Path(file.name).suffix else f"{file.name}.csv"
            archive.writestr(zipfile.ZipInfo(f"{number}/{name}"), file.read())
    return StoredFile.of(f"{files[0].name} and {len(files) - 1} more", content.getvalue())


def read_path(path: Path) -> bytes:
    """The content of the file at `path`, if it is within the limit on size."""
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path.name or path} cannot be opened: {(error.strerror or 'unknown cause').lower()}. Check "
            "its name."
        ) from None
