"""`sigmavine points`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from engine.cli.analyses import add_analyses_argument
from engine.cli.command import COMMANDS, DONE, Command, add_project_argument, check_csv_name
from engine.common.numbers import counted


def configure(parser: ArgumentParser) -> None:
    add_project_argument(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv", help="the table to write")
    add_analyses_argument(parser)


def run(options: Namespace) -> int:
    from engine.study import Study
    from engine.study.solver_tasks import export_points

    check_csv_name(options.output, options.file)
    awaited = export_points(Study.load(options.file), options.output, options.analysis)
    if not awaited.runs:
        print("No points are needed: every analysis has its results. Use `sigmavine run` for the answer.")
        return DONE
    print(f"Wrote {counted(len(awaited.runs), 'point')} to {options.output}.")
    print('Fill in the outputs, or "failed", and bring them back with `sigmavine ingest`.')
    if awaited.more_may_follow:
        print("More points may follow once these results are in.")
    return DONE


COMMANDS.register(Command("points", "Write the points that a manual model needs next.", configure, run, 60))
