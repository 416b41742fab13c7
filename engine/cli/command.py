"""What a command offers, and the arguments that several share."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from engine.common.data import Data
from engine.common.errors import InputError
from engine.common.registry import Registry

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
JSON_FORMAT = 1  # of what --json prints, whatever the project file's


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    configure: Callable[[ArgumentParser], None]
    run: Callable[[Namespace], int]
    rank: int = 100


COMMANDS: Registry[Command] = Registry("command", "engine.cli.commands")


def add_project_argument(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the project, a .svine file")


def print_json(content: Data) -> None:
    """In ASCII, which survives whatever code page a Windows shell reads a pipe in."""
    print(json.dumps({"format": JSON_FORMAT, **content}, indent=2, allow_nan=False))


def check_csv_name(path: Path, project: Path) -> None:
    """Refuse to write CSV over a project, or under the name of a workbook."""
    if path.suffix.lower() in (".svine", ".xlsx", ".xls", ".ods") or path.resolve() == project.resolve():
        raise InputError(f"This is written as CSV, not as {path.name}. Use a name that ends in .csv.")


def whole_number(least: int) -> Callable[[str], int]:
    """An argument type."""

    def convert(text: str) -> int:
        if not (text.isascii() and text.isdigit()) or int(text) < least:
            raise ArgumentTypeError(f'needs a whole number from {least} up, not "{text}"')
        return int(text)

    return convert
