"""The dataset "uk": the inputs of Álvarez and Villegas's study of England and Wales.

These files do not come with the kit. They are downloaded once, from a fixed commit of the authors'
repository. Each is pinned by its checksum, so that every user works with the same figures.
"""

import hashlib
import os
from functools import cache, partial
from pathlib import Path
from urllib.parse import quote

from ..readers import DataError, read_causes, read_counts, read_mortality, read_rates
from .dataset import Dataset

BASE_URL = (
    "https://raw.githubusercontent.com/jssalvrz/TimeAnnuities/"
    "71aad0eed4e435cfae29e422ce90654254437f8a/Data/"
)
_CURVES_PREFIX = "Interest rates/Term Structure/GLC Nominal month end data_"

# For each file's local name, its path in the authors' repository and its SHA-256 checksum.
# `_dataset_from` relies on this order.
FILES = {
    "Deaths_1x1.txt": (
        "Mortality/Deaths_1x1.txt",
        "d71097dde23c5211565d7300bdeed125ddddd5baa6864540651d919519af4419",
    ),
    "Exposures_1x1.txt": (
        "Mortality/Exposures_1x1.txt",
        "100702edbdd62a91569324be8996d69ba662bce40cf384934b9c2c720802329b",
    ),
    "GBRTENW_d_interm_idr.csv": (
        "Mortality/GBRTENW_d_interm_idr.csv",
        "21ce9a794ce0f344ef05e717130fb4a2e7c95f7746cf72245d653ddd7125e04b",
    ),
    "GBRTENW_e.csv": (
        "Mortality/GBRTENW_e.csv",
        "04f59ffb1eb1dc63adc5a038f125182c53e8e4d935944ef186e0f64d0c361d81",
    ),
    "UKlongtermrate.csv": (
        "Interest rates/UKlongtermrate.csv",
        "8d19e073915ddfcfea3700a9a49bd394244814af60a5ee77d4381b452c66f39e",
    ),
    "GLC_nominal_1970_2015.xlsx": (
        _CURVES_PREFIX + "1970 to 2015.xlsx",
        "d31eba400cd3d1691a29e4dfe5518698cec1f7eaafc441d375fe60ad07239d29",
    ),
    "GLC_nominal_2016_2024.xlsx": (
        _CURVES_PREFIX + "2016 to present - 2024.xlsx",
        "86d2f005f4984e9667dc3907e9aef3a2e242ea557d4a5326862d7d8049e411bc",
    ),
}


def folder() -> Path:
    """The folder for the files: `uk` under ANNUITYKIT_DATA, or else under the user's cache."""
    import pooch

    parent = os.environ.get("ANNUITYKIT_DATA") or pooch.os_cache("annuitykit")
    return Path(parent).expanduser() / "uk"


def missing() -> list[str]:
    """The names of the files that are not yet in the folder."""
    return [name for name in FILES if not (folder() / name).is_file()]


def england_and_wales(sex: str) -> Dataset:
    """Check the files that are in the folder, download the others, and return the dataset.

    A file that fails its check is refused and never replaced, since it may be the user's own.
    """
    for name, (_, checksum) in FILES.items():
        path = folder() / name
        if path.is_file() and not _matches_checksum(path.read_bytes(), checksum):
            raise DataError(
                f"{path} is not the pinned file: it is damaged or another edition. Move it away "
                f"and load again, or replace it with {_url(name)}. Other editions can be read "
                "with read_mortality and read_rates."
            )
    for name in missing():
        _download(name)
    return _dataset_from(folder(), sex)


def _matches_checksum(content: bytes, checksum: str) -> bool:
    """Whether a file has this checksum, as it is or with its line ends converted.

    Git and editors convert a text file's line ends, which changes none of its figures.
    """
    if hashlib.sha256(content).hexdigest() == checksum:
        return True
    unix = content.replace(b"\r\n", b"\n")
    windows = unix.replace(b"\n", b"\r\n")
    return any(hashlib.sha256(version).hexdigest() == checksum for version in (unix, windows))


def _url(name: str) -> str:
    remote_path, _ = FILES[name]
    return BASE_URL + quote(remote_path)


def _download(name: str) -> None:
    """Download one file. If that fails, tell the user how to fetch all that are missing by hand.

    pooch checks a temporary copy before it gives that copy the file's name, so a broken download
    leaves nothing behind. It raises ValueError if the checksum is wrong.
    """
    import pooch

    _, checksum = FILES[name]
    try:
        downloader = pooch.HTTPDownloader(progressbar=True, timeout=30)
        pooch.retrieve(_url(name), checksum, name, folder(), downloader=downloader)
    except (OSError, ValueError) as error:
        reason = "it arrived damaged" if isinstance(error, ValueError) else type(error).__name__
        listing = "".join(f"\n  {file}  from  {_url(file)}" for file in missing())
        raise DataError(
            f"Could not download {name} ({reason}). Try again when online, or save these files "
            f"under these names in {folder()}:{listing}"
        ) from None


@cache
def _dataset_from(directory: Path, sex: str) -> Dataset:
    """The dataset that reads the files in `directory`.

    The long rate is used as the force of interest, as the authors use it.
    """
    paths = [directory / name for name in FILES]
    deaths, exposures, causes, cause_exposures, long_rate, *curves = paths
    return Dataset(
        "uk",
        sex,
        "Human Mortality Database and its Cause-of-Death Data Series; Bank of England.",
        mortality=partial(read_mortality, deaths, exposures, sex, open_age=100),
        counts=partial(read_counts, deaths, exposures, sex),
        causes=partial(read_causes, causes, cause_exposures, sex, covid=True),
        rates=partial(read_rates, long_rate, units="percent", compounding="continuous"),
        curves=partial(_read_curves, *curves),
    )


@cache
def _read_curves(*paths: Path) -> object:
    """Read the workbooks of yield curves, only once for both sexes."""
    return read_rates(paths)
