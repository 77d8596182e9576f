"""Where a store's files are kept. All access to them goes through `Storage`."""

import os
import re
import secrets
from pathlib import Path
from typing import Protocol

from estiba.instances.errors import InputError

DEFAULT_STORE = "estiba-runs"


class Storage(Protocol):
    """Whole files by key, such as `runs/RUN.parquet`. Failures are OSErrors."""

    @property
    def uri(self) -> str: ...

    def write(self, key: str, content: bytes) -> None:
        """Create or replace a file. A reader sees the old content or the new, never a part."""

    def read(self, key: str) -> bytes:
        """Raises FileNotFoundError if there is no such file."""

    def find(self, folder: str, prefix: str = "") -> list[str]:
        """The sorted keys of the files in a folder whose names begin with `prefix`."""


class FolderStorage:
    def __init__(self, root: Path) -> None:
        self._root = root.expanduser().absolute()

    @property
    def uri(self) -> str:
        return str(self._root)

    def write(self, key: str, content: bytes) -> None:
        path = self._root / key
        path.parent.mkdir(parents=True, exist_ok=True)
        # Arrow skips names that begin with a dot, and `*.parquet` does not match, should a crash leave this behind.
        draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def read(self, key: str) -> bytes:
        return (self._root / key).read_bytes()

    def find(self, folder: str, prefix: str = "") -> list[str]:
        try:
            names = os.listdir(self._root / folder)
        except FileNotFoundError:
            return []
        return sorted(f"{folder}/{name}" for name in names if name.startswith(prefix) and not name.startswith("."))


def open_storage(uri: str | os.PathLike[str] | None) -> Storage:
    """The store at `uri`, else at ESTIBA_STORE, else in ./estiba-runs. Nothing is created yet."""
    place = os.fspath(uri) if uri is not None else os.environ.get("ESTIBA_STORE") or DEFAULT_STORE
    if not place.strip():
        raise InputError("the store's name is empty")
    # A Path turns s3://bucket into s3:/bucket.
    if scheme := re.match(r"([A-Za-z][A-Za-z0-9+]+):/", place):
        raise InputError(f"cannot use the store {place}: {scheme[1]}:// stores are not supported yet; give a folder")
    return FolderStorage(Path(place))
