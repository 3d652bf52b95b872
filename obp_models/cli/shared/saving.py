"""The options that say where a plan goes. A `@grouped` command takes them as one parameter."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import obp_models as obp
from obp_core.model.errors import InputError
from obp_core.runs.signals import INTERRUPTS
from obp_models.cli.shared import options as shared
from obp_models.cli.shared.options import OUTPUT, option
from obp_models.cli.shared.output import print_result

if TYPE_CHECKING:
    from obp_core.model.instance import Instance
    from obp_core.model.result import Result


@dataclass(frozen=True, kw_only=True)
class Output:
    as_json: shared.Json = False
    out: Annotated[Path | None, option("Save the JSON answer.", OUTPUT, "FILE")] = None
    pick_list: shared.PickList = None
    report: Annotated[
        Path | None, option("Save a page to read and print.", OUTPUT, "FILE.html")
    ] = None

    def check(self, inputs: Sequence[Path]) -> None:
        """Refuse, before the run, any file that cannot be written or is an input."""
        from obp_core.formats.files import check_writable
        from obp_models.report.pick_list import pick_list_format

        paths = [path for path in (self.out, self.pick_list, self.report) if path is not None]
        targets = [os.path.realpath(path) for path in paths]
        for path, target in zip(paths, targets, strict=True):
            check_writable(path, inputs)
            if targets.count(target) > 1:
                raise InputError(f"{path}: is named for two outputs")
        if self.pick_list is not None:
            pick_list_format(self.pick_list)

    def deliver(self, instance: "Instance", result: "Result") -> None:
        """Print and save the plan. Either is done even if the other fails."""
        from obp_core.formats.solution_json import result_json

        INTERRUPTS.defer()
        try:
            if self.as_json:
                print(result_json(result), end="")
            else:
                print_result(result, has_waves=bool(instance.wave_of))
        finally:
            failures = self.save(instance, result)
            if failures:
                is_kept = self.as_json or (self.out is not None and self.out not in failures)
                raise InputError(
                    "; ".join([*failures.values(), *([] if is_kept else _rescue(result))])
                )

    def save(self, instance: "Instance", result: "Result") -> dict[Path, str]:
        """Write every file that can be written, and say why the others could not."""
        writers: Iterable[tuple[Path | None, Callable[[Path], None]]] = (
            (self.out, lambda path: obp.write_result(result, path)),
            (self.pick_list, lambda path: obp.write_pick_list(instance, result, path)),
            (self.report, lambda path: obp.write_report(instance, result, path)),
        )
        failures = {}
        for path, write in writers:
            try:
                if path is not None:
                    write(path)
            except InputError as error:
                failures[Path(str(path))] = str(error)
        return failures


def _rescue(result: "Result") -> list[str]:
    """Save a plan that could not be saved elsewhere in the temporary folder, and say where."""
    import secrets
    import tempfile

    from obp_core.formats.solution_json import result_json

    try:
        path = Path(tempfile.gettempdir(), f"obp-plan-{secrets.token_hex(4)}.json")
        obp.write_result(result, path)
    except (InputError, OSError):
        print(result_json(result), end="")
        return ["the whole plan is printed as JSON instead"]
    return [f"the plan is saved as {path}, from which `obp report` makes the other files"]
