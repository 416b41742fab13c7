"""`sigmavine sample`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from engine.cli.command import COMMANDS, DONE, Command, add_project_argument, check_csv_name, whole_number
from engine.common.numbers import counted


def configure(parser: ArgumentParser) -> None:
    add_project_argument(parser)
    parser.add_argument("-n", "--samples", type=whole_number(1), required=True, metavar="N", help="rows to draw")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv", help="the file to write")
    parser.add_argument("--seed", type=whole_number(0), default=0, help="the same seed gives the same rows (default 0)")


def run(options: Namespace) -> int:
    from engine.inputs.sampling import write_sample
    from engine.study import load_inputs

    inputs = load_inputs(options.file)
    check_csv_name(options.output, options.file)
    write_sample(inputs, options.output, options.samples, options.seed)
    print(f"Wrote {counted(options.samples, 'row')} to {options.output}.")
    return DONE


COMMANDS.register(Command("sample", "Draw random values of a project's inputs into a CSV file.", configure, run, 50))
