"""The SQLite file: checked records, one writer, and errors in plain words."""

from __future__ import annotations

import json
import os
import socket
import sqlite3
import struct
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from simfront._errors import InputError, StoreError

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"SFNT")
_MAGIC = b"SQLite format 3\0"
#: How long, in seconds, a reader waits for the writer's commit, and the writer's last for readers.
_PATIENCE = 60

_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE writer (token TEXT, host TEXT, pid INTEGER);
CREATE TABLE records (
    leg INTEGER, kind TEXT, position INTEGER, body TEXT, numbers BLOB, checksum INTEGER,
    PRIMARY KEY (leg, kind, position)
);
COMMIT;
"""


class Record(NamedTuple):
    """One row: JSON text, and little-endian doubles."""

    leg: int
    kind: str
    position: int
    body: str
    numbers: bytes = b""

    def checksum(self) -> int:
        """A CRC-32 of every field."""
        text = f"{self.leg} {self.kind} {self.position} {self.body}"
        return zlib.crc32(self.numbers, zlib.crc32(text.encode()))


def dump(data: object) -> str:
    """JSON text, in ASCII and without spaces."""
    return json.dumps(data, separators=(",", ":"))


def damaged(path: Path, symptom: object) -> StoreError:
    """The error for a store that cannot be trusted."""
    return StoreError(
        f"{path} is damaged ({symptom}), and has been left as it is. "
        "Restore it from a copy, or name another store."
    )


def path_of(store: str | os.PathLike[str]) -> Path:
    """Where the store that a user names lies."""
    if not isinstance(store, str | os.PathLike):
        raise InputError(f"store must be a path, such as 'run.simfront', not {store!r}.")
    return Path(store).expanduser()


def read_records(path: Path) -> list[Record]:
    """Every record of a store, which may be in use."""
    if not _check_header(path):
        return []
    with _reading(path), closing(_connect(path, "rw")) as connection:
        return _records(connection, path)


class Writer:
    """The one connection that may change a store.

    The lock is the operating system's, on a file beside the store, so it dies with its process on
    any host. In case a file system shares no locks between hosts, each commit also checks that the
    store still names this writer.
    """

    def __init__(self, path: Path, fresh: bool = False) -> None:
        self.path = path
        self._token = uuid.uuid4().hex
        self._claimed = False
        self._lock: sqlite3.Connection | None = None
        self._connection: sqlite3.Connection | None = None
        if path.exists():
            _check_header(path)
        self._lock_path = Path(f"{path.resolve()}.lock")
        self._lock = self._acquire()
        try:
            if fresh and path.exists() and path.stat().st_size:
                _set_aside(path.resolve())
            with _reading(path):
                self._connection = _connect(path, "rwc")
                self.records = _records(self._connection, path)
        except BaseException:
            self.close()
            raise

    def commit(
        self,
        records: Iterable[Record],
        drop: Iterable[tuple[int, str, int]] = (),
        wait: bool = True,
    ) -> bool:
        """Drop each (leg, kind) from a position on, then add or replace records: all or nothing.

        Returns false, unless told to ``wait``, if a reader holds the file.
        """
        connection = self._connection
        assert connection
        try:
            connection.execute(f"PRAGMA busy_timeout = {1000 * _PATIENCE if wait else 500}")
            self._claim(connection)
            connection.executemany(
                "DELETE FROM records WHERE leg = ? AND kind = ? AND position >= ?", drop
            )
            connection.executemany(
                "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?)",
                [(*record, record.checksum()) for record in records],
            )
            connection.execute("COMMIT")
        except sqlite3.Error as error:
            if _is_busy(error) and not wait:
                return False
            cause = "another program holds it open" if _is_busy(error) else error
            raise StoreError(
                f"Cannot write to {self.path}: {cause}. What it held before is intact. If the disk "
                "is full or over quota, make room; then repeat the command to go on."
            ) from None
        finally:
            with suppress(sqlite3.Error):
                connection.rollback()
        self._claimed = True
        return True

    def close(self) -> None:
        """Let another writer in."""
        if self._connection:
            self._connection.close()
        if self._lock:
            with suppress(OSError):  # While it is still held, where the system allows that.
                self._lock_path.unlink()
            self._lock.close()
            if os.name == "nt":
                with suppress(OSError):
                    self._lock_path.unlink()
        self._lock = self._connection = None

    def _claim(self, connection: sqlite3.Connection) -> None:
        """Begin a transaction as the store's writer."""
        if not self._claimed and _is_blank(connection):
            connection.executescript(_SCHEMA)
        connection.execute("BEGIN IMMEDIATE")
        if not self._claimed:
            connection.execute("DELETE FROM writer")
            identity = self._token, socket.gethostname(), os.getpid()
            connection.execute("INSERT INTO writer VALUES (?, ?, ?)", identity)
        token, host, pid = connection.execute("SELECT * FROM writer").fetchone()
        if token != self._token:
            raise StoreError(
                f"Process {pid} on {host} has taken over {self.path}, so this run has stopped. "
                "Give each run its own store."
            )

    def _acquire(self) -> sqlite3.Connection:
        lock = None
        try:
            lock = _connect(self._lock_path, "rwc", patience=0.2)
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if lock:
                lock.close()
            if _is_busy(error):
                raise StoreError(
                    f"Another run is writing to {self.path}{self._holder()}. Wait for it, stop it "
                    "or name another store; the file can be read meanwhile. If that run's machine "
                    f"is down for good, delete {self._lock_path.name}."
                ) from None
            if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:  # Not ours, so nobody holds it.
                self._lock_path.unlink()
                return self._acquire()
            raise StoreError(
                f"Cannot keep a store at {self.path}: {error}. Choose a folder that exists and can "
                "be written, on a file system with locks."
            ) from None
        return lock

    def _holder(self) -> str:
        with suppress(sqlite3.Error, TypeError), closing(_connect(self.path, "ro", 1)) as reader:
            _, host, pid = reader.execute("SELECT * FROM writer").fetchone()
            return f" (process {pid} on {host})"
        return ""


def _connect(path: Path, mode: str, patience: float = _PATIENCE) -> sqlite3.Connection:
    """A connection. Mode "rw" falls back on reading, and lets a reader undo a torn commit."""
    address = f"{path.resolve().as_uri()}?mode={mode}"
    return sqlite3.connect(
        address, patience, isolation_level=None, check_same_thread=False, uri=True
    )


def _check_header(path: Path) -> bool:
    """Refuse a file that is not ours before SQLite can touch it. Returns whether it has content."""
    try:
        with path.open("rb") as stream:
            header = stream.read(100)
    except OSError as error:
        raise StoreError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    if not header:
        return False
    if header.startswith(_MAGIC) and len(header) < 100:
        raise damaged(path, "it is cut short")
    if not header.startswith(_MAGIC) or header[68:72] != _APPLICATION_ID.to_bytes(4):
        raise StoreError(
            f"{path} is not a simfront store, and has been left as it is. Name another file."
        )
    (version,) = struct.unpack(">i", header[60:64])
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} was written by a newer simfront, in format {version}; this one reads up to "
            f"{FORMAT_VERSION}. Upgrade simfront. The file has been left as it is."
        )
    return True


def _records(connection: sqlite3.Connection, path: Path) -> list[Record]:
    connection.execute("BEGIN")
    try:
        if _is_blank(connection):
            return []
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise damaged(path, verdict.splitlines()[-1])
        rows = connection.execute("SELECT * FROM records NOT INDEXED").fetchall()
    finally:
        connection.rollback()
    records = [Record(*row[:5]) for row in rows]
    for record, row in zip(records, rows, strict=True):
        if not isinstance(record.numbers, bytes) or record.checksum() != row[5]:
            raise damaged(path, "a record fails its checksum")
    return sorted(records, key=lambda record: record[:3])


def _is_blank(connection: sqlite3.Connection) -> bool:
    return not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]


def _is_busy(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, UnicodeDecodeError) as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
            raise StoreError(
                f"Cannot open {path}: {error}. Close other programs that use it, and check that "
                "you may write to it and to its folder."
            ) from None
        raise damaged(path, error) from None


def _set_aside(path: Path) -> None:
    """Rename a store, with any torn commit's journal, to the first free numbered name."""
    with suppress(StoreError):
        read_records(path)  # Undoes a torn commit.
    number = 1
    while (kept := path.with_name(f"{path.stem}.{number}{path.suffix}")).exists():
        number += 1
    try:
        path.rename(kept)
        with suppress(FileNotFoundError):
            Path(f"{path}-journal").rename(f"{kept}-journal")
    except OSError as error:
        raise StoreError(
            f"Cannot set {path} aside: {error.strerror}. Name another store."
        ) from None
