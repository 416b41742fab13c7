"""The command line. Each module of `commands` registers one command, and imports the engine only when it runs."""

import argparse
import errno
import io
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

from engine.cli.command import BAD_INPUT, COMMANDS, DONE, FAILED, INTERRUPTED
from engine.common.errors import AnalysisError, Cancelled, SigmavineError
from engine.common.log import report_unexpected, start_logging
from engine.common.version import VERSION

_MOST_LINES = 40


def is_command_line(arguments: Sequence[str]) -> bool:
    """Whether the arguments ask for anything other than the window, with or without a project file."""
    if not arguments:
        return False
    first = arguments[0]
    looks_like_a_file = first.lower().endswith(".svine") or (first not in COMMANDS and os.path.isfile(first))  # noqa: PTH113
    return len(arguments) > 1 or not looks_like_a_file


def run_command_line(arguments: Sequence[str]) -> int:
    _prepare_process()
    options = _parser().parse_args(arguments)
    try:
        status = COMMANDS[options.command].run(options)
        sys.stdout.flush()
        return status
    except (KeyboardInterrupt, Cancelled):
        return _fail("Stopped. Finished solver runs are kept, and the next run carries on from them.", INTERRUPTED)
    except AnalysisError as error:
        return _fail(str(error), FAILED)
    except SigmavineError as error:
        return _fail(str(error), BAD_INPUT)
    except Exception as error:
        if not _is_closed_pipe(error):
            return _fail(report_unexpected(error), FAILED)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


def _is_closed_pipe(error: Exception) -> bool:
    """The reader, such as `head`, has seen enough. Windows calls that an invalid argument, and names no file."""
    if not isinstance(error, OSError):
        return False
    return error.errno == errno.EPIPE or (
        sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sigmavine",
        usage="sigmavine [FILE.svine]\n       sigmavine COMMAND ...",
        description="Uncertainty analysis for engineers. Without a command, the window opens.",
        epilog="Exit status: 0 done, 1 an analysis failed, 2 bad input, 130 interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"Sigmavine {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", prog="sigmavine")
    for command in COMMANDS:
        summary = command.summary
        command.configure(commands.add_parser(command.name, help=summary, description=summary, allow_abbrev=False))
    return parser


def _prepare_process() -> None:
    def interrupt(_signal: int, _frame: FrameType | None) -> None:
        raise KeyboardInterrupt

    start_logging()
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # these too must end the solvers in an orderly way
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), interrupt)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: PTH123, SIM115 (a windowed program has neither)
        setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper):  # Windows gives pipes a code page that lacks Greek letters
            stream.reconfigure(encoding="utf-8", errors="replace")


def _fail(message: str, status: int) -> int:
    lines = message.split("\n")
    more = [f"... and {len(lines) - _MOST_LINES:,} more lines."] if len(lines) > _MOST_LINES else []
    print("\n".join(lines[:_MOST_LINES] + more), file=sys.stderr)
    return status
