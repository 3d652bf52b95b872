"""Finds the instances in files and folders, and gives each a name and a class."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import Any

from obp_core.formats.files import FilePath, read_text
from obp_core.formats.options import read_options
from obp_core.formats.reading import is_instance, read_instance
from obp_core.model.errors import InputError, some
from obp_core.model.instance import Instance
from obp_models.harness.execution.folder import JOURNAL, PLAN
from obp_models.harness.execution.payloads import Payload, pack_instance

logger = logging.getLogger("obp")

Instances = FilePath | Instance | Iterable[FilePath | Instance] | Mapping[str, Instance]
"""Files, folders and instances; or instances by name."""

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_HENN_SETTINGS = re.compile(r"sett\d+\.txt")


@dataclass(frozen=True)
class Sample:
    """An instance under the name that the results give it."""

    name: str
    instance: Instance
    file: Path | None = None

    @cached_property
    def payload(self) -> Payload:
        return pack_instance(self.instance)

    @property
    def instance_class(self) -> str:
        """Its folder, its number of orders and its capacity."""
        folder, capacity = PurePosixPath(self.name).parent.as_posix(), self.instance.capacity
        parts = (folder, f"n={len(self.instance.orders)}", capacity and f"C={capacity:g}")
        return " ".join(part for part in parts if part and part != ".")


def gather(
    given: Instances,
    reading: Mapping[str, Any],
    root: Path | None = None,
    objective: str = "distance",
) -> list[Sample]:
    """Read and name the given instances.

    A file is named by its path from `root` if that holds them all, else from their common folder.
    """
    if isinstance(given, Mapping):
        return _reported([Sample(str(name), instance) for name, instance in given.items()], [])
    items = [given] if isinstance(given, str | os.PathLike | Instance) else list(given)
    paths = [Path(item) for item in items if not isinstance(item, Instance)]
    read = partial(read_instance, options=read_options(reading), objective=objective)
    found, skipped = _read_all(paths, read)
    places = [Path(os.path.abspath(path if path.is_dir() else path.parent)) for path in paths]
    if places and (root is None or not all(file.is_relative_to(root) for file in found)):
        root = Path(os.path.commonpath(places))
    samples = {}
    for file, instance in found.items():
        name = Path(os.path.relpath(file, root)).as_posix()
        name = name.encode(errors="backslashreplace").decode()  # it may hold bytes that are no text
        samples[name] = Sample(name, instance, file)
    for number, item in enumerate(items, 1):
        if isinstance(item, Instance):
            name = item.name or f"instance-{number}"
            name += f"-{number}" * (name in samples)
            samples[name] = Sample(name, item)
    return _reported(list(samples.values()), skipped)


def _reported(samples: list[Sample], skipped: list[tuple[Path, InputError]]) -> list[Sample]:
    """The samples, after logging which files were left out. Having none is an error."""
    if not samples:
        raise InputError("found no instances" + "".join(f"; {why}" for _, why in skipped[:1]))
    for path, why in skipped:
        if path.suffix.lower() in _TABLES:  # it may be a list of locations, or orders with a fault
            logger.warning("Left out %s", why)
    if others := [str(path) for path, _ in skipped if path.suffix.lower() not in _TABLES]:
        logger.info("Left out, as they do not read as instances: %s.", some(others, 4))
    return samples


def _read_all(
    paths: list[Path], read: Callable[[Path], Instance]
) -> tuple[dict[Path, Instance], list[tuple[Path, InputError]]]:
    """The instances by file, and the files skipped. A damaged instance is always an error."""
    found, skipped, seen = {}, [], set()
    for path in paths:
        for file in map(_main_file, _files_in(path) if path.is_dir() else [path]):
            if (real := os.path.realpath(file)) in seen:
                continue
            try:
                found[Path(os.path.abspath(file))] = read(file)
                seen.add(real)
            except InputError as error:
                if _HENN_SETTINGS.fullmatch(file.name) and file.is_file():
                    continue
                if not path.is_dir() or _claims_to_be_an_instance(file):
                    raise
                skipped.append((file, error))
    return found, skipped


def _files_in(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """All files below a folder, except hidden ones and our output. 20 sorts before 100."""
    if folder.resolve() in above:  # a link to a folder further up
        return
    try:
        entries = sorted(folder.iterdir(), key=_natural)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    if above and (folder / JOURNAL).is_file() and (folder / PLAN).is_file():
        return
    for entry in entries:
        if entry.name.startswith(".") or entry.name in ("__pycache__", "__MACOSX"):
            continue
        if entry.is_dir():
            yield from _files_in(entry, (*above, folder.resolve()))
        elif entry.is_file():
            yield entry


def _natural(path: Path) -> list[str | int]:
    parts = re.split(r"([0-9]+)", path.name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _main_file(file: Path) -> Path:
    """For one of Albareda's layout files, its file of orders. Any other file stands for itself."""
    if "layout" not in file.name:
        return file
    orders = file.with_name(file.name.replace("layout", "pedido"))
    return orders if orders.is_file() else file


def _claims_to_be_an_instance(file: Path) -> bool:
    try:
        return is_instance(read_text(file))
    except InputError:
        return not os.access(file, os.R_OK)
