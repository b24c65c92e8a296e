"""An outside program as a simulator: what the user declares, and its checks."""

from __future__ import annotations

import difflib
import os
import shlex
import shutil
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from simfront._errors import (
    InputError,
    SimfrontWarning,
    is_finite,
    is_number,
    suggest,
    suggests_keywords,
    whole_number,
)
from simfront.files import limits
from simfront.files.launch import Deck, Launch
from simfront.files.process import Bounds, sizes
from simfront.files.template import Template, words
from simfront.files.text import encoding_of, nearest_file, read_bytes
from simfront.problem.problem import Program, Simulator
from simfront.problem.space import Space

Place = str | os.PathLike[str]

_INPUTS = ("arguments", "json", "values", "deck")
_BUILT_IN = ("seed", "id", "folder", "here", "input", "output")
_SCRIPTS = (".awk", ".jar", ".jl", ".js", ".lua", ".m", ".pl", ".ps1", ".py", ".r", ".rb", ".sh")
_SHELL = ("|", "||", "&&", "<", ">", ">>", "2>", "2>&1")


class Command(Program):
    """A program to run once for each call, in a fresh folder and with no shell.

    Give it to `Problem` in place of a function. The problem is noisy if the program is handed
    ``{seed}``. Its outputs are read from JSON, ``name = value`` lines, a table with a header, or
    bare numbers in order.

    Args:
        command: The program and its arguments, with placeholders: the variables' names, ``{seed}``,
            ``{id}``, ``{folder}`` (the call's), ``{here}``, ``{input}`` and ``{output}``.
        input: ``"json"`` sends the variables, the seed and the id to standard input, and ``"deck"``
            the first deck. ``"values"`` writes the values to a file, whose path is ``{input}`` or
            else the last argument.
        deck: Input files with placeholders. Each is filled in, and written to the call's folder.
        copy: Files and folders to copy there as they are.
        env: Environment variables to add, with placeholders.
        output: The file, in the call's folder, that holds the outputs. By default, standard output.
        outputs: The names of bare numbers, in order. By default, the simulated objectives and then
            the other limited outputs.
        infeasible: The exit code by which the program says that a design is impossible.
        timeout: The seconds after which the program is ended, with all that it started.
        here: The folder that relative paths start from. By default, the current one.
        scratch: Where the calls' folders are made. By default, the system's temporary folder.
        max_output: The megabytes that each stream, and the output file, may hold.
        max_folder: The megabytes that a call may write to its folder.
    """

    @suggests_keywords
    def __init__(
        self,
        command: str | Sequence[Place | float],
        *,
        input: str = "arguments",
        deck: Place | Iterable[Place] = (),
        copy: Place | Iterable[Place] = (),
        env: Mapping[str, str | float] | None = None,
        output: Place | None = None,
        outputs: Sequence[str] = (),
        infeasible: int | None = None,
        timeout: float | None = None,
        here: Place = ".",
        scratch: Place | None = None,
        max_output: float = limits.OUTPUT_MEGABYTES,
        max_folder: float = limits.FOLDER_MEGABYTES,
    ) -> None:
        self._here = Path(_text("here", here)).expanduser().absolute()
        self._command = _arguments(command)
        if input not in _INPUTS:
            raise InputError(f"input cannot be {input!r}. {suggest(input, _INPUTS)}")
        self._input = input
        self._decks, self._copies = self._paths("deck", deck), self._paths("copy", copy)
        if input == "deck" and not self._decks:
            raise InputError('input is "deck", but there is none. Name its file with deck.')
        if not isinstance(env, Mapping | None):
            raise InputError(f"env must give values by name, not {env!r}.")
        self._env = {str(name): _text(f"env's {name}", v) for name, v in (env or {}).items()}
        self._output = None if output is None else _text("output", output)
        if self._output is not None and not _is_inside(self._output):
            raise InputError(
                f"output is {self._output!r}, but calls must not share a file. Give a name within "
                "the call's own folder, such as 'results.txt'."
            )
        self._outputs = tuple(_text("outputs", name) for name in _listed(outputs))
        if len(set(self._outputs)) < len(self._outputs):
            raise InputError(f"outputs has a name twice: {list(self._outputs)}. Rename one.")
        self._infeasible = None if infeasible is None else whole_number("infeasible", infeasible, 1)
        numbers = {"timeout": timeout, "max_output": max_output, "max_folder": max_folder}
        for name, number in numbers.items():
            if not (is_finite(number) and (number or 0) > 0) and (name, number) != (
                "timeout",
                None,
            ):
                unit = "seconds" if name == "timeout" else "megabytes"
                raise InputError(f"{name} must be a number of {unit} above 0, not {number!r}.")
        most = (int(megabytes * limits.MEGABYTE) for megabytes in (max_output, max_folder))
        self._bounds = Bounds(timeout, *most)
        self._scratch = None if scratch is None else self._paths("scratch", scratch)[0]

    def __repr__(self) -> str:
        return f"Command({self._command!r})"

    def _bind(self, space: Space, outputs: tuple[str, ...]) -> Simulator:
        known = {*_BUILT_IN, *space.variables, *(axis.name for axis in space.axes)}
        if self._outputs and (lacking := [name for name in outputs if name not in self._outputs]):
            raise InputError(
                f"outputs lacks {lacking[0]!r}, which the problem needs. Add it in its place among "
                f"{list(self._outputs)}."
            )
        decks = tuple(_deck(path, known) for path in self._decks)
        for path in self._copies:
            if not path.exists():
                raise InputError(f"There is no {str(path)!r} to copy. {nearest_file(path)}")
        own = [*(deck.name for deck in decks), *(path.name for path in self._copies)]
        if twice := next((name for name in own if own.count(name) > 1), None):
            raise InputError(f"Two of the decks and copies are named {twice!r}. Rename one.")
        program = self._program()
        files = [program, *self._decks]
        files += sorted(Path(file) for path in self._copies for file in _files_in(path))
        arguments = [
            self._argument(text, known, {*own, self._output}, files) for text in self._command[1:]
        ]
        env = {name: Template(text, known) for name, text in self._env.items()}
        if self._input == "values" and not any("input" in each.names for each in arguments):
            arguments.append(Template("{input}", known))
        launch = Launch(
            program=str(program),
            arguments=tuple(arguments),
            input=self._input,
            decks=decks,
            copies=self._copies,
            env=env,
            output=self._output,
            needed=outputs,
            order=self._outputs,
            infeasible=self._infeasible,
            here=self._here,
            scratch=self._scratch,
            bounds=self._bounds,
            _declared=("the command", self._declaration()),
        )
        used = self._check(launch, space, known)
        seeded = ("seed" in used or self._input == "json") and "seed" not in space.variables
        return Simulator(launch, "seed" if seeded else "id", False, tuple(dict.fromkeys(files)))

    def _declaration(self) -> str:
        """All that decides a call's outputs, beside the files; wherever the folder lies."""
        command = [text.replace(str(self._here), "") for text in self._command]
        return repr(
            (command, self._input, self._env, self._output, self._outputs, self._infeasible)
        )

    def _paths(self, option: str, given: Any) -> tuple[Path, ...]:
        return tuple(self._here / os.path.expanduser(_text(option, p)) for p in _listed(given))

    def _program(self) -> Path:
        name = os.path.expanduser(self._command[0]).replace("{here}", str(self._here))
        local = self._here / name
        # The suffix is for Windows, where a path is searched as it stands.
        found = shutil.which(local) or shutil.which(f"{local}.exe")
        if found := found or (os.path.basename(name) == name and shutil.which(name)) or None:
            return Path(found).absolute()
        if os.path.isfile(local):
            raise InputError(
                f"{local} is not executable. Run chmod +x on it, or put its interpreter first, as "
                f'in ["python3", "{name}", ...].'
            )
        remedy = nearest_file(local).replace("Check the path.", "Build it, or check the path.")
        if len(self._command) == 1 and " " in name:
            remedy = 'Give each argument as an item of its own: ["./program", "--flag", "{name}"].'
        path = "" if os.path.basename(name) != name else ", nor on the PATH"
        raise InputError(f"There is no program {name!r} in {self._here}{path}. {remedy}")

    def _argument(
        self, text: str, known: set[str], own: set[str | None], files: list[Path]
    ) -> Template:
        """The call runs elsewhere, so a path from ``here`` is made whole, and its file watched.

        A path that is already whole may be a log, so it is watched only if it holds code.
        """
        template = Template(text, known)
        flag, sign, name = text.partition("=") if text.startswith("-") else ("", "", text)
        name = name.removeprefix("{here}/")
        if template.names - {"here"} or not name or os.path.normpath(name).split(os.sep)[0] in own:
            return template
        path = self._here / name
        whole = bool(template.names) or os.path.isabs(name)
        if os.path.isfile(path):
            if not whole or path.suffix.lower() in _SCRIPTS or shutil.which(path):
                files.append(path)
        elif not ("/" in name and os.path.isdir(path)):
            return template
        return template if whole else Template(f"{flag}{sign}{path}", None)

    def _check(self, launch: Launch, space: Space, known: set[str]) -> set[str]:
        """Refuse placeholders that cannot be filled in. Returns the names that are used."""
        templates = [*launch.arguments, *launch.env.values()]
        names = sorted(known)
        for stranger in (name for template in templates for name in template.strangers):
            raise InputError(
                f"The command has {{{stranger}}}, which names no variable. "
                f"{suggest(stranger, names)} For the braces themselves, write {{{{{stranger}}}}}."
            )
        templates += [deck.template for deck in launch.decks]
        used = {name.partition("[")[0] for template in templates for name in template.names}
        used |= {name for template in templates for name in template.names}
        unused = [name for name in space.variables if name not in used]
        for deck in launch.decks:
            for stranger in deck.template.strangers:
                spare = {name.lower(): name for name in (*unused, "seed") if name not in used}
                if near := difflib.get_close_matches(stranger.lower(), spare, 1, 0.75):
                    raise InputError(
                        f"{deck.name} has {{{stranger}}}, which names no variable. "
                        f"Did you mean {{{spare[near[0]]}}}?"
                    )
        has = {"input": self._input in ("json", "values") or launch.decks, "output": self._output}
        for name, present in has.items():
            if name in used and not present and name not in space.variables:
                raise InputError(f"The command has {{{name}}}, but no {name} file. Set {name}.")
        self._check_values(launch, space, templates)
        if unused and self._input not in ("json", "values"):
            remedy = f'Put {{{unused[0]}}} in its command or its deck, or set input to "json".'
            if len(unused) == len(space.variables):
                raise InputError(f"No variable reaches the program. {remedy}")
            message = f"The variable {unused[0]!r} never reaches the program. {remedy}"
            warnings.warn(message, SimfrontWarning, stacklevel=5)
        return used

    def _check_values(self, launch: Launch, space: Space, templates: list[Template]) -> None:
        design = space.decode(tuple(min(max(0, axis.low), axis.high) for axis in space.axes))
        values = launch.values(design, "c0", 1, self._here)
        for template in templates:
            template.fill(values)
        for axis in space.axes if self._input == "values" else ():
            for choice in axis.choices:
                if any(len(word.split()) != 1 for word in words(axis.name, choice)):
                    raise InputError(
                        f"The choice {choice!r} of {axis.name!r} is not one word, so a file of "
                        'values cannot hold it. Rename it, or set input to "json".'
                    )


def _arguments(command: Any) -> list[str]:
    if isinstance(command, str):
        try:
            command = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
        except ValueError as error:
            raise InputError(f"Cannot split the command: {error}. Give it as a list.") from None
        if operator := next((word for word in command if word in _SHELL), None):
            raise InputError(
                f"The command has {operator!r}, but no shell runs it. Use input and output, or "
                "put the line in a script."
            )
    arguments = [_text("command", item) for item in _listed(command)]
    if not arguments or not arguments[0]:
        raise InputError('The command is empty. Give a list such as ["./line", "{speed}"].')
    return arguments


def _listed(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | set)
    return list(given) if several else [given]


def _text(option: str, value: Any) -> str:
    if not (isinstance(value, str | os.PathLike) or is_number(value)) or "\0" in str(value):
        raise InputError(f"{option} takes text, not {value!r}. Put it in quotes.")
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _is_inside(name: str) -> bool:
    path = Path(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts and "{" not in name


def _deck(path: Path, known: set[str]) -> Deck:
    content = read_bytes(path, limits.DECK_BYTES, "deck")
    encoding = encoding_of(content, known)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode(encoding := "latin-1")
    return Deck(path.name.removesuffix(".template") or path.name, Template(text, known), encoding)


def _files_in(path: Path) -> list[str]:
    return [file for file, _ in sizes(path)] if path.is_dir() else [str(path)]
