"""What a name in a URL stands for: a sample, an upload, a file in the data folder, or a download."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from engine.core.errors import InputError
from engine.samples import SAMPLES
from services.online import Online
from services.parameters.inputs import sample_file
from services.settings import ONLINE_LABELS
from services.uploads import store
from services.uploads.stored_file import StoredFile, read_path

FOLDER_PREFIX, ONLINE_PREFIX = "file:", "online:"
_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".json", ".parquet", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".rds", ".rda", ".rdata", ".dta", ".zip", ".gz", ".bz2", ".xz"),
)


@dataclass(frozen=True)
class Catalogue:
    uploads: store.Uploads
    online: Online
    folder: Path | None

    def folder_files(self) -> dict[str, Path]:
        """A name is only ever looked up here, so none can reach another path."""
        paths = sorted(self.folder.iterdir()) if self.folder and self.folder.is_dir() else []
        listed = (
            path
            for path in paths
            if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$"))
        )
        return {FOLDER_PREFIX + path.name: path for path in listed if path.is_file()}

    def file(self, reference: str, setting: str = "data") -> StoredFile:
        """What `reference` stands for. An error names the parameter `setting`, which holds it."""
        if reference in SAMPLES:
            return sample_file(reference)
        if reference.startswith(store.PREFIX):
            return self.uploads.get(reference, setting)
        source = reference.removeprefix(ONLINE_PREFIX)
        if reference.startswith(ONLINE_PREFIX) and source in ONLINE_LABELS:
            if not (path := self.online.path(source)):
                raise InputError(
                    f"The {ONLINE_LABELS[source]} file is not downloaded yet. Download it on the Data page.",
                    setting,
                )
            credit = f"{ONLINE_LABELS[source]}, downloaded on {self.online.fetched_on(source)}"
            return replace(
                _on_disk(path), name=f"{ONLINE_LABELS[source]} COVID-19", credit=credit, interval="french"
            )
        if path := self.folder_files().get(reference):
            return _on_disk(path)
        raise InputError(
            f"There is no file or sample “{reference[:60]}” here. Choose one from the list.", setting
        )


def _on_disk(path: Path) -> StoredFile:
    """Hashing a large file on every request would be slow, so its size and times stand for its content."""
    status = path.stat()
    return StoredFile(
        path.name,
        f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}",
        partial(read_path, path),
        size=status.st_size,
    )
