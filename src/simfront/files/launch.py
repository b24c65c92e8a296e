"""One call of an outside program: its folder, its input, its outputs, and what went wrong."""

from __future__ import annotations

import dataclasses
import difflib
import json
import math
import os
import shlex
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from simfront._errors import Infeasible
from simfront.engine.blocks import FailureKind
from simfront.engine.export import flatten, plain
from simfront.engine.outputs import Unreadable
from simfront.files.limits import MEGABYTE
from simfront.files.printout import Misprint, read_outputs
from simfront.files.process import Bounds, Outcome, run_program, sizes
from simfront.files.template import Template, words
from simfront.files.text import decode, key_of, shown

#: How much of each stream a failed call's folder keeps, and of a file that grew without end.
_KEPT_BYTES = 100_000
#: How much of a stream a message shows.
_TAIL_LINES, _TAIL_WIDTH = 10, 200
_INPUT_FILES = {"json": "input.json", "values": "input.txt"}


class Deck(NamedTuple):
    """An input file, which is written in the encoding that it came in."""

    name: str
    template: Template
    encoding: str


class _Fault(Exception):
    def __init__(self, kind: FailureKind, cause: str, found: list[str] | None = None) -> None:
        self.kind, self.cause, self.found = kind, cause, found


@dataclass(frozen=True, kw_only=True)
class Launch:
    """A `Command` that is bound to a problem. Any process may call it."""

    program: str
    arguments: tuple[Template, ...]
    input: str
    decks: tuple[Deck, ...]
    copies: tuple[Path, ...]
    env: Mapping[str, Template]
    output: str | None
    needed: tuple[str, ...]
    order: tuple[str, ...]
    infeasible: int | None
    here: Path
    scratch: Path | None
    bounds: Bounds
    _declared: tuple[str, str]

    def within(self, seconds: float) -> Launch:
        """The same, with another timeout."""
        return dataclasses.replace(self, bounds=self.bounds._replace(seconds=seconds))

    def values(self, x: dict[str, Any], name: str, seed: int, folder: Path) -> dict[str, Any]:
        """What each placeholder stands for. A variable comes before a built-in of its name."""
        values = {"seed": seed, "id": name, "folder": str(folder), "here": str(self.here)}
        files = {"input": self._input_file, "output": self.output}
        values |= {key: os.path.join(folder, file) for key, file in files.items() if file}
        return values | x | flatten(x)

    def __call__(self, x: dict[str, Any], name: str, seed: int) -> dict[str, Any]:
        folder = self._new_folder(name)
        values = self.values(x, name, seed, folder)
        command = [self.program, *(w for each in self.arguments for w in each.arguments(values))]
        outcome, keep = None, False
        try:
            outcome = self._run(command, x, values, folder)
            outputs = self._read(outcome, folder)
        except _Fault as fault:
            keep = True
            for lacking in self.needed if fault.kind == "output" else ():
                near = difflib.get_close_matches(lacking, x, 1, 0.8)
                if near and f"no output {lacking!r}" in fault.cause:
                    fault.cause += f" Or is {lacking!r} meant to be the variable {near[0]!r}?"
            message = self._message(fault, command, folder, outcome)
            raise Unreadable(message, fault.kind, message) from None
        finally:
            if not keep:
                shutil.rmtree(folder, ignore_errors=True)
        echoes = {"seed", "id", *map(key_of, x)}
        return {n: v for n, v in outputs.items() if n in self.needed or key_of(n) not in echoes}

    @property
    def _input_file(self) -> str | None:
        return _INPUT_FILES.get(self.input) or (self.decks[0].name if self.decks else None)

    def _new_folder(self, name: str) -> Path:
        try:
            if self.scratch:
                self.scratch.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=f"simfront-{name}-", dir=self.scratch))
        except OSError as error:
            cause = f"Cannot make a folder for the call: {error}. Name another place with scratch."
            raise Unreadable(cause, "misuse") from None

    def _run(
        self, command: list[str], x: dict[str, Any], values: dict[str, Any], folder: Path
    ) -> Outcome:
        try:
            self._furnish(folder, x, values)
        except (OSError, UnicodeError) as error:
            raise _Fault("misuse", f"Cannot write the call's input: {error}.") from None
        stdin = folder / str(self._input_file) if self.input in ("json", "deck") else None
        added = {name: template.fill(values) for name, template in self.env.items()}
        output = folder / self.output if self.output else None
        try:
            environment = os.environ | added if added else None
            return run_program(command, folder, stdin, environment, output, self.bounds)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise _Fault(
                "misuse", f"The program could not be started: {cause}.{self._why_not()}"
            ) from None

    def _furnish(self, folder: Path, x: dict[str, Any], values: dict[str, Any]) -> None:
        for path in self.copies:
            if path.is_dir():
                shutil.copytree(path, folder / path.name)
            else:
                shutil.copy(path, folder)
        if self.output and self.copies:  # An old result must not pass for this call's.
            (folder / self.output).unlink(missing_ok=True)
        for name, template, encoding in self.decks:
            (folder / name).write_bytes(template.fill(values).encode(encoding))
        if self.input in _INPUT_FILES:
            if self.input == "json":
                text = json.dumps({"seed": values["seed"], "id": values["id"]} | plain(x))
            else:
                text = " ".join(word for item in x.items() for word in words(*item))
            (folder / _INPUT_FILES[self.input]).write_text(f"{text}\n", "utf-8")

    def _why_not(self) -> str:
        try:
            with open(self.program, "rb") as stream:
                first = stream.readline(200)
        except OSError:
            return " Check that it exists where the call is made."
        if not first.startswith(b"#!"):
            return " If it is a script, begin it with a #! line or put its interpreter first."
        if first.endswith(b"\r\n"):
            return " The script has Windows line ends: save it with LF."
        return f" Check its first line, {shown(decode(first).strip())}."

    def _read(self, outcome: Outcome, folder: Path) -> dict[str, Any]:
        if outcome.excess:
            raise self._excess(outcome.excess, folder)
        if outcome.code == self.infeasible:
            raise Infeasible("".join(_tail(outcome.stderr)[-1:]).strip())
        if outcome.code:
            from simfront.engine.runners.processes import ending

            raise _Fault("crash", f"The program {ending(outcome.code)}.")
        outputs = self._outputs(outcome, folder)
        for name in self.needed:
            if not math.isfinite(outputs[name]):
                raise _Fault("nan", f"The output {name!r} is {outputs[name]}.", list(outputs))
        return outputs

    def _outputs(self, outcome: Outcome, folder: Path) -> dict[str, Any]:
        content = outcome.stdout
        if self.output:
            path = folder / self.output
            if not path.is_file():
                others = sorted(os.path.basename(file) for file, _ in sizes(folder))[:10]
                cause = f"The program wrote no file {self.output!r}. Its folder holds {others}."
                raise _Fault("output", cause, [])
            if path.stat().st_size > self.bounds.output:
                raise self._excess("file", folder)
            content = path.read_bytes()
        try:
            return read_outputs(decode(content, self.needed), self.needed, self.order)
        except Misprint as error:
            raise _Fault("output", str(error), error.found) from None

    def _excess(self, excess: str, folder: Path) -> _Fault:
        seconds, output, whole = self.bounds
        if excess == "time":
            return _Fault("timeout", f"The call took longer than the timeout of {seconds:g} s.", [])
        for file, size in sizes(folder):  # Call after call may go the same way.
            if size > _KEPT_BYTES and not os.path.islink(file) and os.stat(file).st_nlink == 1:
                with suppress(OSError):
                    os.truncate(file, _KEPT_BYTES)
        what, most, option = {
            "stream": ("printed", output, "max_output"),
            "file": (f"filled {self.output} with", output, "max_output"),
            "folder": ("filled its folder with", whole, "max_folder"),
        }[excess]
        cause = f"The program {what} more than {most / MEGABYTE:g} MB."
        return _Fault("crash", f"{cause} Make it write less, or raise {option}.", [])

    def _message(
        self, fault: _Fault, command: list[str], folder: Path, outcome: Outcome | None
    ) -> str:
        """The first line is the same for calls that fail alike."""
        lines = [fault.cause, f"Command: {shlex.join(command)[:2000]}"]
        if outcome:
            found = fault.found
            if found is None:
                try:
                    found = list(self._outputs(outcome, folder))
                except _Fault as other:
                    found = other.found
            ended = " (ended by simfront)" if outcome.excess and outcome.code else ""
            lines += [
                f"Exit code: {outcome.code}{ended}",
                f"Outputs expected: {', '.join(self.needed)}",
                f"Outputs found: {', '.join((found or [])[:20]) or 'none'}",
            ]
            for name, content in (("stdout", outcome.stdout), ("stderr", outcome.stderr)):
                with suppress(OSError), open(folder / f"simfront.{name}", "xb") as stream:
                    stream.write(content[-_KEPT_BYTES:])
            errors = _tail(outcome.stderr)
            lines += ["End of standard error:" if errors else "Standard error: empty", *errors]
            if (fault.kind == "output" or not errors) and (printed := _tail(outcome.stdout)):
                lines += ["End of standard output:", *printed]
        return "\n".join([*lines, f"Folder, kept: {folder}"])


def _tail(content: bytes) -> list[str]:
    # Whole pairs of bytes, in case it is UTF-16.
    end = content[max(0, len(content) - _KEPT_BYTES) // 2 * 2 :]
    lines = [line.rstrip() for line in decode(end).split("\n") if line.strip()]
    return [f"  {line[-_TAIL_WIDTH:]}" for line in lines[-_TAIL_LINES:]]
