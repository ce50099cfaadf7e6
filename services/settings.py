"""Settings, from `RTSCOPE_*` environment variables. `docs/reference/deployment.md` lists them."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from platformdirs import user_data_path

from engine.core.errors import InputError

ONLINE_LABELS = {"jhu": "Johns Hopkins", "who": "WHO", "ecdc": "ECDC"}
#: Of the sources that are no longer kept up.
ONLINE_ENDS = {"jhu": "ended in March 2023", "ecdc": "ended in December 2020"}
_LONGEST_HOLD_MINUTES = 60
_ADDRESSES = {
    "jhu": "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data/"
    "csse_covid_19_time_series/time_series_covid19_confirmed_global.csv",
    "who": "https://srhdpeuwpubsa.blob.core.windows.net/whdh/COVID/WHO-COVID-19-global-daily-data.csv",
    "ecdc": "https://opendata.ecdc.europa.eu/covid19/casedistribution/csv/data.csv",
}


@dataclass(frozen=True)
class Settings:
    #: Holds the uploads, the cache and the downloaded files.
    home: Path
    data_folder: Path | None = None
    redis_url: str | None = None
    #: Where the pages are served, with a slash at each end.
    prefix: str = "/"
    cache_megabytes: float = 1000
    cache_days: float = 7
    upload_megabytes: float = 5000
    upload_days: float = 90
    #: The only addresses that are ever fetched.
    addresses: Mapping[str, str] = field(default_factory=dict)
    #: For how long a sent file's rows are held.
    hold_minutes: float = _LONGEST_HOLD_MINUTES
    #: How many jobs one server process runs at once, and what each may take.
    jobs: int = 2
    job_seconds: float = 600
    job_megabytes: float = 4000

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        def text(name: str) -> str:
            return environment.get(f"RTSCOPE_{name}", "").strip()

        def number(name: str, default: float) -> float:
            try:
                if (value := float(text(name) or default)) > 0 and value < 1e9:
                    return value
            except ValueError:
                pass
            raise InputError(f"RTSCOPE_{name} must be a positive number, not “{text(name)}”.")

        if text("DATA") and not Path(text("DATA")).is_dir():
            raise InputError(f"{text('DATA')} is not a folder. Name the folder that holds the data files.")
        addresses = {name: text(f"{name.upper()}_URL") or address for name, address in _ADDRESSES.items()}
        return cls(
            home=Path(text("HOME") or user_data_path("rtscope", appauthor=False)),
            data_folder=Path(text("DATA")) if text("DATA") else None,
            redis_url=text("REDIS_URL") or None,
            prefix=f"/{text('PREFIX').strip('/')}/".replace("//", "/"),
            cache_megabytes=number("CACHE_MB", cls.cache_megabytes),
            cache_days=number("CACHE_DAYS", cls.cache_days),
            upload_megabytes=number("UPLOAD_MB", cls.upload_megabytes),
            upload_days=number("UPLOAD_DAYS", cls.upload_days),
            addresses={name: address for name, address in addresses.items() if address != "off"},
            hold_minutes=min(number("HOLD_MINUTES", cls.hold_minutes), _LONGEST_HOLD_MINUTES),
            jobs=math.ceil(number("JOBS", cls.jobs)),
            job_seconds=number("JOB_SECONDS", cls.job_seconds),
            job_megabytes=number("JOB_MB", cls.job_megabytes),
        )

    def folder(self, name: str) -> Path:
        """A folder that only this user can enter: the cache holds pickles, and uploads are private."""
        path = self.home / name
        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.mkdir(mode=0o700, exist_ok=True)
            if hasattr(os, "getuid") and path.stat().st_uid != os.getuid():
                raise PermissionError(0, "it belongs to another user")
            path.chmod(0o700)
        except OSError as error:
            raise InputError(
                f"The folder {path} cannot be used: {error.strerror}. Set RTSCOPE_HOME to another."
            ) from None
        return path
