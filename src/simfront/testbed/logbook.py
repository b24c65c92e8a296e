"""The file that keeps a comparison's finished runs: a line of JSON each, under its settings."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simfront._errors import StoreError

_FORMAT = "simfront bench 1"


class Logbook:
    """Opens the file at ``path`` or starts one. It must have been made under the same settings.

    Attributes:
        entries: What the file held.
    """

    def __init__(self, path: Path, settings: Mapping[str, Any]) -> None:
        self._path = path
        header = json.loads(json.dumps({"format": _FORMAT, **settings}))
        try:
            content = path.read_bytes() if path.exists() else b""
            if not content:
                self.entries: list[dict[str, Any]] = []
                self.add(header)
                return
            whole = content[: content.rfind(b"\n") + 1]
            self.entries = self._read(whole.splitlines(), header)
            os.truncate(path, len(whole))  # A kill may have cut the last line short.
        except OSError as error:
            raise self._unusable(error) from None

    def add(self, entry: Mapping[str, Any]) -> None:
        """Keep an entry."""
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(entry) + "\n")
        except OSError as error:
            raise self._unusable(error) from None

    def refusal(self, name: str, kept: object, wanted: object) -> StoreError:
        """The error for results that were made under another value of a setting."""
        return StoreError(
            f"The results in {self._path} were made with {name} {kept}, not {wanted}. "
            "Use the same settings, or name another file with --store."
        )

    def _read(self, lines: list[bytes], header: dict[str, Any]) -> list[dict[str, Any]]:
        kept, *entries = [_parse(line) for line in lines] or [{}]
        if kept.get("format") != _FORMAT:
            raise StoreError(
                f"{self._path} does not hold results of simfront bench. Name another file."
            )
        for name, wanted in header.items():
            if kept.get(name) != wanted:
                raise self.refusal(name, kept.get(name), wanted)
        for number, entry in enumerate(entries, 2):
            if entry.keys() != {"problem", "solver", "options", "seed", "result"}:
                raise StoreError(
                    f"Line {number} of {self._path} is damaged. Delete it to make its run again."
                )
        return entries

    def _unusable(self, error: OSError) -> StoreError:
        return StoreError(
            f"Cannot keep results in {self._path}: {error.strerror}. Name a writable file."
        )


def _parse(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
