"""Hands files to GDAL, which says for itself what it can open."""

import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from types import ModuleType

from weaklink.errors import InputError, MissingExtraError, require
from weaklink.io.files import extension, reading
from weaklink.io.tables.cells import is_own_table

# These are taken for GIS files even if GDAL is absent or refuses them, so that the error is about that.
_SURELY = (".gpkg", ".shp", ".fgb", ".gdb", ".zip")
_IN_ZIP = (".shp", ".gdb", ".gpkg", ".tab", ".fgb", ".gml", ".kml")


def gdal_opens(path: Path) -> bool:
    if extension(path) in _SURELY:
        return True
    if not path.is_file() or is_own_table(path):
        return False
    try:
        with opened(path) as (pyogrio, name):
            return any(shape is not None for _, shape in pyogrio.list_layers(name).tolist())
    except (InputError, MissingExtraError):
        return False


@contextmanager
def opened(path: Path) -> Iterator[tuple[ModuleType, str]]:
    """The pyogrio module, and the file's name as that takes it."""
    pyogrio = require("pyogrio", "geo")
    with (
        reading(path, "a GIS file", RuntimeError, ValueError, zipfile.BadZipFile),
        quiet(pyogrio),
        _plain_path(path) as plain,
    ):
        yield pyogrio, _inside_zip(plain) if extension(path) == ".zip" else str(plain)


@contextmanager
def quiet(pyogrio: ModuleType) -> Iterator[None]:
    """GDAL neither warns, nor leaves a file of its own beside the user's."""
    before = pyogrio.get_gdal_config_option("GDAL_PAM_ENABLED")
    pyogrio.set_gdal_config_options({"GDAL_PAM_ENABLED": False})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        pyogrio.set_gdal_config_options({"GDAL_PAM_ENABLED": before})


@contextmanager
def _plain_path(path: Path) -> Iterator[Path]:
    """pyogrio splits a path at "!", so such a file is read from a copy, with those that share its name."""
    path = path.resolve()
    if "!" not in str(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        for part in (entry for entry in path.parent.iterdir() if entry.stem == path.stem):
            copy = shutil.copytree if part.is_dir() else shutil.copyfile
            copy(part, Path(folder, part.name.replace("!", "_")))
        yield Path(folder, path.name.replace("!", "_"))


def _inside_zip(path: Path) -> str:
    """Zipping a folder puts the files one level down."""
    with zipfile.ZipFile(path) as archive:
        members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
    sets = {part for member in members for part in (member, *member.parents) if part.suffix.lower() in _IN_ZIP}
    folders = {part.parent for part in sets}
    if len(folders) > 1:
        raise InputError(f"{path} holds GIS files in several folders. Unpack it, and name one of them.")
    inner = min(sets if len(sets) == 1 else folders, default=PurePosixPath())
    return f"/vsizip/{path.as_posix()}/{inner}".removesuffix("/.")
