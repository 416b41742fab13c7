"""Saving a project, and taking its files along when it is saved somewhere else."""

import filecmp
import os
import shutil
from pathlib import Path

from engine.common.data import Data
from engine.common.errors import InputError
from engine.common.files import files_folder, storage_error
from engine.common.names import unused_name
from engine.inputs import with_stated_orders
from engine.project.belongings import file_references, files_in, model_files, referenced_path, steady, stored_files
from engine.project.file import ProjectFile
from engine.project.locations import value_at, with_value


def save_project(file: ProjectFile, data: Data, old_path: Path, path: Path) -> ProjectFile:
    """Write `data` to `path`. No file is overwritten but the project file itself, and the old ones stay."""
    if path.resolve() != old_path.resolve():
        try:
            move = _Move(referenced_path(old_path, old_path.name), path)
            data = move.plan(data)
            move.carry_out()
        except OSError as error:
            raise storage_error("copy the project's files to", path.parent, error) from error
    return file.save(path, with_stated_orders(data))


class _Move:
    """Planned in full before the first copy, so that a refusal leaves nothing behind."""

    def __init__(self, old: Path, new: Path) -> None:
        self._old, self._new = old, new
        self._copies = {each: self._place(each) for each in stored_files(old)}

    def plan(self, data: Data) -> Data:
        """The data as it must read in the new place."""
        needed = model_files(data, self._old)
        for number, location in enumerate(file_references(data), 1):
            reference = str(value_at(data, location))
            source = target = referenced_path(self._old, reference)
            if Path(reference).is_absolute() or not source.exists():
                continue
            if source.is_relative_to(self._old.parent) and not self._new.is_relative_to(source):
                target = self._place(source)
                # A solver finds its other files by their paths, but nothing depends on a template's or a table's.
                if self._clashes(source, target) and (location[0] != "model" or location[1] == "templates"):
                    target = _free(files_folder(self._new) / f"imported_{number}") / source.name
                self._add(source, target)
            data = with_value(data, location, self._spelled(target, reference))
        for source in (each for each in needed if each not in self._copies):
            self._add(source, self._place(source))
        return data

    def carry_out(self) -> None:
        own = files_folder(self._new)
        # Names that differ only in their ending, or on some drives in case, share one folder.
        if own.exists() and any(stored_files(self._old)) and not own.samefile(files_folder(self._old)):
            own.rename(_free(own.with_name(f"{own.name}_replaced")))  # the runs of the project that is being replaced
        for source, target in self._copies.items():
            if source.is_dir():
                target.mkdir(parents=True, exist_ok=True)
            elif not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                with steady(source, self._old) as copy:
                    shutil.copy2(copy, target)

    def _place(self, source: Path) -> Path:
        if source.is_relative_to(files_folder(self._old)):
            return files_folder(self._new) / source.relative_to(files_folder(self._old))
        return self._new.parent / source.relative_to(self._old.parent)

    def _clashes(self, source: Path, target: Path) -> bool:
        if target.is_relative_to(files_folder(self._new)):
            return False
        pairs = [(each, target / each.relative_to(source)) for each in files_in(source) if each.is_file()]
        return any(theirs.exists() and not filecmp.cmp(ours, theirs, shallow=False) for ours, theirs in pairs)

    def _add(self, source: Path, target: Path) -> None:
        if self._clashes(source, target):
            raise InputError(
                f"The model needs {source.name}, and {target.parent} already holds a different one. "
                "Save the project in another folder."
            )
        self._copies |= {each: target / each.relative_to(source) for each in files_in(source)}

    def _spelled(self, target: Path, reference: str) -> str:
        if referenced_path(self._new, reference) == target:
            return reference
        try:
            return Path(os.path.relpath(target, self._new.parent)).as_posix()
        except ValueError:  # on another drive
            return target.as_posix()


def _free(path: Path) -> Path:
    taken = {each.name for each in path.parent.iterdir()} if path.parent.is_dir() else set()
    return path.with_name(unused_name(path.name, taken, "_"))
