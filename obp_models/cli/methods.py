from typing import Annotated

import typer

from obp_core.model.errors import unknown
from obp_core.routing.policies import POLICIES
from obp_models.api.methods import METHODS, Method
from obp_models.cli.shared.output import print_table, say


def methods(
    name: Annotated[str | None, typer.Argument(help="A method to describe in full.")] = None,
) -> None:
    """List the methods, or one method's parameters."""
    if name is None:
        print_table(("objective", "method", "bound", "routing", "what it is"), map(_row, METHODS))
        return
    from obp_models.api.params import parameters_of

    named = [method for method in METHODS if method.name == name]
    if not named:
        raise unknown("method", name, dict.fromkeys(method.name for method in METHODS))
    for method in named:
        say(f"{method.name} ({method.objective}): {method.summary}")
        for key, parameter in parameters_of(method.load()).items():
            say(f"  --param {key}={parameter.default}")


def _row(method: Method) -> tuple[str, ...]:
    routing = "all" if method.policies == POLICIES else ", ".join(method.policies)
    return method.objective, method.name, "yes" if method.proves else "no", routing, method.summary
