"""One call of a method on one wave: its options, and how it is carried out."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from heuristics.fallback import simple_plan
from obp_core.model.checks import finite, whole
from obp_core.model.errors import InputError, NoPlanError, VerificationError
from obp_core.model.instance import Instance
from obp_core.model.result import Progress, Result
from obp_core.runs.budget import allow_for_loading, new_run
from obp_core.runs.stopping import NoImprovement, StoppingRule, TargetValue
from obp_core.runs.supervisor import supervise
from obp_models.api.answer import answer
from obp_models.api.methods import METHODS, Method, MethodFunction, find_method
from obp_models.api.params import bind, parameters_of
from obp_models.api.problems import make_problem
from obp_models.api.starts import WarmStart, is_cold, run_method
from obp_models.milp.formulations import FORMULATION
from obp_models.solvers.choice import Solver

logger = logging.getLogger("obp")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `solve`, other than the instance."""

    setting: Mapping[str, Any]
    """The arguments of `make_problem`, other than the policy."""
    routing: str
    method: str | MethodFunction
    params: Mapping[str, Any]
    model_options: Mapping[str, Any]
    """Parameters that only methods with a solver take. Other methods ignore them and warn."""
    solver_options: Mapping[str, Any]
    solver_log: bool
    warm_start: WarmStart
    time_limit: float | None
    iterations: int | None
    no_improvement: int | None
    target: float | None
    stop: Sequence[StoppingRule]
    seed: int
    threads: int | None
    on_progress: Callable[[Progress], None] | None

    def solve(self, instance: Instance) -> Result:
        problem = make_problem(instance, routing=self.routing, **self.setting)
        formulation = self.params.get("formulation", self.model_options.get("formulation"))
        row = FORMULATION.get(str(formulation))
        method = find_method(self.method, problem.objective)
        run = new_run(
            problem, self.time_limit, self.iterations, self.seed, self.threads, self._rules()
        )
        params = bind(method.name, method.load(), {**self._options_for(method), **self.params})
        allow_for_loading(run)
        if not is_cold(self.warm_start) and not method.improves:
            raise InputError(
                f"the method {method.name} builds its own plan and takes no warm start"
            )
        start = method.warm_start if self.warm_start is None else self.warm_start

        passed = self._with_solver_settings(method, params)
        supervise(run, lambda: run_method(method, run, start, passed), self.on_progress)
        if run.iterations:
            run.statistics.setdefault("iterations", run.iterations)
        if run.best is None and method not in METHODS:
            raise VerificationError(f"the method {method.name} gave no feasible plan")
        if method.proves and ("formulation" not in params or row is None or row.proves):
            run.prove(0.0)
        fallback = simple_plan(problem) if run.best is None else None
        if run.best is None and fallback is None:
            pickers = self.setting["pickers"] or instance.pickers
            raise NoPlanError(
                f"the method {method.name} found no way to fit the orders into "
                f"{pickers} carts; add a picker, raise a limit, or give auto more time"
            )
        limits = ("time_limit", "iterations", "no_improvement", "target", "seed")
        options = {**self.setting, "params": params, **{n: getattr(self, n) for n in limits}}
        options |= {"threads": run.threads, "warm_start": start}
        options["solver_options"] = self.solver_options or None
        return answer(run.record, method.name, options, fallback)

    def _rules(self) -> list[StoppingRule]:
        rules = list(self.stop)
        if self.no_improvement is not None:
            rules.append(NoImprovement(whole("no_improvement", self.no_improvement)))
        if self.target is not None:
            rules.append(TargetValue(finite("the target", self.target)))
        return rules

    def _with_solver_settings(self, method: Method, params: dict[str, Any]) -> dict[str, Any]:
        """The parameters, with a `Solver` for its name if the user has wishes for it."""
        if not (self.solver_options or self.solver_log):
            return params
        if method not in METHODS or "solver" not in parameters_of(method.load()):
            logger.warning("The method %s has no use for a solver's options or log.", method.name)
            return params
        name = params.get("solver", Solver.name)
        return {**params, "solver": Solver(name, self.solver_options, self.solver_log)}

    def _options_for(self, method: Method) -> dict[str, Any]:
        """Those of the model options that the method takes."""
        taken = {}
        for name, value in self.model_options.items():
            if value is not None and name in parameters_of(method.load()):
                taken[name] = value
            elif value is not None:
                logger.warning("The method %s has no use for a %s.", method.name, name)
        return taken
