"""What the adapters that run an executable in a fresh folder have in common."""

import contextlib
import os
import re
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Annotated

from pydantic import Field, field_validator

from engine.adapters.base import Run, RunFailure, SolverAdapter, SolverOptions
from engine.adapters.listing import Listing, spellings
from engine.adapters.outputs import OutputSpec, Text
from engine.adapters.processes import TimedOut, exit_failure, user_environment
from engine.adapters.programs import (
    command_text,
    find_program,
    has_folder,
    is_file,
    is_full_path,
    not_found,
    program_identity,
    with_suffixes,
)
from engine.adapters.run_files import STDERR, STDOUT, CopiedFiles, make_executable
from engine.common.errors import InputError, Location, Problem, located
from engine.common.files import patiently, project_path
from engine.common.schema import Data

Command = Annotated[tuple[str, ...], Field(min_length=1)]

_SCRIPTS = (".py", ".sh", ".bat", ".cmd", ".ps1", ".vbs", ".pl", ".tcl", ".m", ".r", ".jl", ".js", ".jar", ".exe")
_NO_INPUT = Path(os.devnull)
_LONG_AGO_NS = 946_771_200 * 10**9  # 2 January 2000


class ProcessOptions(SolverOptions):
    files: tuple[Text, ...] = Field(
        (), title="Files to copy", description="Files and folders that are copied into each run's fresh folder."
    )
    env: dict[str, str] = Field(
        {}, title="Environment variables", description="Added to yours. ${NAME} stands for your value of NAME."
    )

    @field_validator("env", mode="before")
    @classmethod
    def _numbers_as_text(cls, table: object) -> object:
        if not isinstance(table, dict):
            return table
        for name in table:
            if not re.fullmatch(r"[^=\0]+", name):
                raise ValueError(f'"{name}" cannot be the name of an environment variable.')
        return {name: str(value) if type(value) in (int, float) else value for name, value in table.items()}

    def environment(self) -> dict[str, str]:
        """The variables that the model sets, as the solver gets them."""
        own = user_environment()
        windows = os.name == "nt"  # where names have no case, and Python keeps them in capitals
        return {
            name.upper() if windows else name: re.sub(
                r"\$\{(\w+)\}", lambda found: own.get(found[1].upper() if windows else found[1], ""), value
            )
            for name, value in self.env.items()
        }


class ExternalOptions(ProcessOptions):
    fail_on: tuple[Text, ...] = Field(
        (), title="Fail on the text", description="Text in the console output that fails the run, such as *ERROR."
    )

    @field_validator("fail_on", mode="before")
    @classmethod
    def _one_as_list(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value


class ExternalAdapter(SolverAdapter):
    """A subclass calls `set_steps` once it knows the names that it writes into the run's folder."""

    options: ExternalOptions

    def __init__(
        self, options: ExternalOptions, outputs: Sequence[OutputSpec], folder: Path, variables: Mapping[str, int | None]
    ) -> None:
        super().__init__(options, outputs, folder, variables)
        with located("files"):
            self.copied = CopiedFiles(options.files, folder)
        self._environment = options.environment()
        self._steps: dict[Location, tuple[str, ...]] = {}
        self._local: dict[Location, str] = {}  # programs in the run's folder, by their name there
        self._installed: dict[Location, Path | None] = {}

    def set_steps(self, steps: Mapping[Location, tuple[str, ...]], written: Sequence[str] = ()) -> None:
        """`steps` are the commands in order, by their place in the [model] table."""
        self._steps = dict(steps)
        for index, (place, (word, *_)) in enumerate(steps.items()):
            if not word.strip():
                raise InputError("The command starts with no program. Name the solver.", *place)
            names = [each.as_posix() for each in with_suffixes(Path(word.replace("\\", "/")))]
            local = next((name for name in names if name in self.copied or name in written), None)
            found = None if local else find_program(word, self.folder, self._environment)
            made_by_earlier_step = index > 0 and has_folder(word) and not is_full_path(word) and not found
            if local or made_by_earlier_step:
                self._local[place] = local or names[-1]
            else:
                self._installed[place] = found

    @classmethod
    def file_references(cls, model: Data) -> Iterator[Location]:
        return listed_files(model)

    def recipe(self) -> dict[str, object]:
        steps = [
            [self._local.get(place), *(None if self._names_file(word) else word for word in step[1:])]
            for place, step in self._steps.items()
        ]
        options = self.options
        return {"steps": steps, "files": self.copied.digests(), "env": options.env, "fail_on": sorted(options.fail_on)}

    def programs(self) -> object:
        return [program_identity(path) for path in (*self._installed.values(), *self._argument_files())]

    def obstacles(self) -> list[Problem]:
        return [Problem(place, not_found(self._steps[place][0])) for place, path in self._installed.items() if not path]

    def will_run(self) -> list[str]:
        settings = [f"{name}={value}" for name, value in self.options.env.items()]
        return [*settings, *map(command_text, self._steps.values())]

    def sources(self) -> list[Path]:
        beside = [path for path in self._installed.values() if path and self._travels(path)]
        return [*self.copied.sources.values(), *beside]

    def watched(self) -> list[Path]:
        scripts = [path for path in self._argument_files() if path.suffix.lower() in _SCRIPTS]
        return [*self.copied.sources.values(), *filter(None, self._installed.values()), *scripts]

    def execute(self, run: Run, placed: Iterable[str], results: Collection[str], stdin: str | None = None) -> None:
        """Run the steps on the files `placed`. One of those is read as a result only if the solver has written it."""
        wanted = {name.casefold() for name in results}  # on Windows, OUT.TXT is out.txt
        for name in placed:
            if name.casefold() in wanted:
                with contextlib.suppress(OSError):  # so that a write shows even on a drive with a coarse clock
                    os.utime(run.folder / name, ns=(_LONG_AGO_NS, _LONG_AGO_NS))
            run.placed[name] = (run.folder / name).stat().st_mtime_ns
        limit = self.options.timeout
        deadline = None if limit is None else time.monotonic() + limit
        with (run.folder / STDOUT).open("wb", 0) as stdout, (run.folder / STDERR).open("wb", 0) as stderr:
            for place, step in self._steps.items():
                name = PurePosixPath(step[0].replace("\\", "/")).name
                # An earlier step may be the one that writes the answers.
                with (run.folder / stdin if stdin and is_file(run.folder / stdin) else _NO_INPUT).open("rb") as answers:
                    try:
                        run.exit_status = run.supervisor.run(
                            [str(self._program(place, run)), *step[1:]],
                            {**self._environment, "PWD": str(run.folder)},
                            None if deadline is None else deadline - time.monotonic(),
                            cwd=run.folder,
                            stdin=answers,
                            stdout=stdout,
                            stderr=stderr,
                        )
                    except TimedOut:
                        raise timed_out(name, limit) from None
                self._check_console(run)
                if run.exit_status != 0:
                    raise exit_failure(name, run.exit_status, self._uncopied_hint(step, run))

    def open_result(self, folder: Path, name: str, run: Run | None = None) -> Listing:
        try:
            copies = [
                moment for each, moment in (run.placed if run else {}).items() if each.casefold() == name.casefold()
            ]
            if copies and name not in (STDOUT, STDERR) and (folder / name).stat().st_mtime_ns in copies:
                raise RunFailure(f"The solver did not write {name}: it is still the copy put there.", solved=True)
            return patiently(lambda: Listing(folder / name, run.supervisor.check if run else None))
        except FileNotFoundError:
            others = sorted({path.name for path in folder.iterdir()} - {STDOUT, STDERR, *(run.placed if run else ())})
            wrote = f"It wrote {', '.join(others[:8])}." if others else "It wrote no files."
            raise RunFailure(f"The solver did not write {name}. {wrote}", solved=True) from None
        except OSError as error:
            raise RunFailure(f"{name} cannot be read: {error.strerror}.", solved=True) from None

    def _program(self, place: Location, run: Run) -> Path:
        if place not in self._local:
            if not (path := self._installed[place]):
                raise RunFailure(not_found(self._steps[place][0]))
            return path
        path = run.folder / self._local[place]
        if self._local[place] in run.placed:
            make_executable(path)  # mail and zip files lose the mark
        return path

    def _check_console(self, run: Run) -> None:
        for name in (STDOUT, STDERR) if self.options.fail_on else ():
            with self.open_result(run.folder, name, run) as listing:
                for text in self.options.fail_on:
                    for spelling in spellings(text):
                        if found := listing.find(spelling):
                            line = next(listing.lines(found[0]))[1][max(found[1] - len(spelling) - 80, 0) :]
                            raise RunFailure(f'The solver printed "{text}": {line.strip()[:240]}')

    def _uncopied_hint(self, step: Sequence[str], run: Run) -> str:
        for word in step[1:]:
            if is_file(project_path(self.folder, word)) and not is_file(project_path(run.folder, word)):
                return f'The command names {word}, which is not in the run\'s folder. Add it to "files".'
        return ""

    def _argument_files(self) -> list[Path]:
        """Scripts and the like that a command names by their full path."""
        return [Path(word) for step in self._steps.values() for word in step[1:] if self._names_file(word)]

    def _travels(self, program: Path) -> bool:
        """Whether the command names this program by a path from the project's folder."""
        words = (self._steps[place][0] for place, path in self._installed.items() if path == program)
        return program.is_relative_to(self.folder) and not any(Path(word).is_absolute() for word in words)

    @staticmethod
    def _names_file(word: str) -> bool:
        """A log that the solver appends to is no part of the model."""
        return Path(word).is_absolute() and is_file(Path(word)) and not word.lower().endswith(".log")


def listed_files(model: Data) -> Iterator[Location]:
    files = model.get("files")
    if isinstance(files, list | tuple):
        yield from (("files", index) for index, entry in enumerate(files) if isinstance(entry, str))


def timed_out(name: str, limit: float | None) -> RunFailure:
    return RunFailure(
        f"{name} timed out after {limit:g} s and was ended. "
        'Raise "timeout" if it needs longer; if it hangs, the end of its log may show where.'
    )
