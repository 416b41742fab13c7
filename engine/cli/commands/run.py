"""`sigmavine run`."""

from argparse import ArgumentParser, Namespace

from engine.cli.analyses import add_analyses_argument, add_running_arguments, exit_status, run_named
from engine.cli.command import COMMANDS, Command, add_project_argument, print_json


def configure(parser: ArgumentParser) -> None:
    add_project_argument(parser)
    add_analyses_argument(parser)
    add_running_arguments(parser)


def run(options: Namespace) -> int:
    from engine.cli.results import results_json, results_text
    from engine.study import Study

    study = Study.load(options.file)
    results = run_named(study, options.analysis, options)
    if options.json:
        print_json(results_json(results))
    else:
        print(results_text(study, results))
    return exit_status(results)


COMMANDS.register(Command("run", "Run a project's analyses and store the results.", configure, run, 10))
