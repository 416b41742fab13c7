"""One zip file that holds a project with its decks, data, runs and results, and opens anywhere."""

import zipfile
from pathlib import Path

from engine.common.data import Data
from engine.common.errors import InputError
from engine.common.files import files_folder, replacing
from engine.common.monitor import Monitor
from engine.project.belongings import file_references, files_in, model_files, referenced_path, steady, stored_files
from engine.project.file import ProjectFile
from engine.project.locations import place_name, value_at, with_value


def write_bundle(file: ProjectFile, data: Data, project: Path, target: Path, monitor: Monitor) -> None:
    """Files from outside the project's folder move into its `_files` folder, and the project is told so."""
    if target.suffix.lower() != ".zip":
        raise InputError(f"{target.name} must end in .zip.")
    project = referenced_path(project.absolute(), project.name)
    own = [*stored_files(project), *(each for path in model_files(data, project) for each in files_in(path))]
    members = {path.relative_to(project.parent): path for path in own}
    for number, location in enumerate(file_references(data), 1):
        reference = str(value_at(data, location))
        source = referenced_path(project, reference)
        if not source.exists():
            raise InputError(f"{reference} does not exist, so it cannot be packed ({place_name(data, location)}).")
        inside = source.is_relative_to(project.parent)
        place = source if inside else files_folder(project) / "packed" / str(number) / source.name
        name = place.relative_to(project.parent)
        if not inside or Path(reference).is_absolute():
            data = with_value(data, location, f"./{name.as_posix()}")
        members |= {name / each.relative_to(source): each for each in files_in(source)}
    with (
        replacing(target) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as bundle,
    ):
        bundle.writestr(f"{project.stem}/{project.name}", file.with_data(data).text)
        for done, (name, source) in enumerate(members.items()):
            monitor.progress(f"Packing {name.name}", done / len(members))
            if source not in (project, target.absolute()):
                with steady(source, project) as copy:
                    bundle.write(copy, f"{project.stem}/{name.as_posix()}")
