import time
from functools import partial
from typing import Annotated

import typer

from obp_models.cli.shared.options import option
from obp_models.cli.shared.output import complain, progress_bar, say


def compile(
    workers: Annotated[
        int | None, option("Processes at once; by default, all cores up to four.", None, "N")
    ] = None,
) -> None:
    """Compile all methods now, so that no later run has to. For images and clusters."""
    began = time.perf_counter()
    try:
        with progress_bar("compiling") as show:
            from obp_models.compilation import compile_all

            folder = compile_all(workers, partial(show, "compiling"))
    except KeyboardInterrupt:
        complain("interrupted; what is compiled is kept, and the same command resumes")
        raise typer.Exit(130) from None
    seconds = time.perf_counter() - began
    say(f"Everything is compiled, after {seconds:.0f} s. The code is in {folder}")
