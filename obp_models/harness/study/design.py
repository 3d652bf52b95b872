"""Lays out the trials of a study. All models of an instance get the same warm start."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import msgspec

from obp_core.model.objectives import OBJECTIVE
from obp_models.harness.compare.runs import Found, MethodRun
from obp_models.harness.execution.campaign import Campaign
from obp_models.harness.execution.jobs import Jobs
from obp_models.harness.execution.payloads import Payload
from obp_models.harness.inputs.samples import Sample
from obp_models.harness.study.findings import PlannedTrial, Subject
from obp_models.harness.study.trials import LEAST_LP_SECONDS, MinMaxBounds, Relaxation, Trial
from obp_models.milp.formulations import FORMULATION
from obp_models.solvers.choice import Solver

logger = logging.getLogger("obp")

Setting = Mapping[str, Any]

_START_SECONDS = 10.0  # at most, or a search would never end where the solves have no limit


@dataclass(frozen=True)
class Design:
    formulations: Sequence[str]
    solvers: Sequence[Solver]
    seconds: float
    seed: int
    jobs: Jobs = field(default_factory=Jobs)

    def laid_out(
        self,
        problems: Sequence[tuple[Sample, Setting]],
        starters: Mapping[str, Payload],
        campaign: Campaign,
    ) -> list[Subject]:
        """Find the warm starts, and add the jobs that follow to `jobs`."""
        seconds = min(self.seconds, _START_SECONDS)
        runs = [
            {
                name: MethodRun(sample.payload, setting, method, seconds, None, 1, self.seed)
                for name, method in starters.items()
            }
            for sample, setting in problems
        ]
        campaign.perform("warm starts", (run for named in runs for run in named.values()))
        subjects = []
        for (sample, setting), named in zip(problems, runs, strict=True):
            starts = {}
            for name, run in named.items():
                if (outcome := campaign.outcomes[run.key]).error is None:
                    starts[name] = msgspec.convert(outcome.answer, Found)
                else:
                    logger.warning("No warm start for %s: %s", sample.name, outcome.error)
            subjects.append(self._subject(sample, setting, starts))
        return subjects

    def _subject(self, sample: Sample, setting: Setting, starts: Mapping[str, Found]) -> Subject:
        value = min((start.objective for start in starts.values()), default=None)
        plans = {"none": None, **{name: start.batches for name, start in starts.items()}}
        trials = []
        for formulation, solver in product(self.formulations, self.solvers):
            options = {**setting, "formulation": formulation}
            if FORMULATION[formulation].counts_batches:
                options["longest"] = value  # which the warm start meets
            model = sample.payload, options, solver if solver.options else solver.name, self.seconds
            relaxation = self.jobs.add(Relaxation(*model))
            for name, plan in plans.items():
                key = self.jobs.add(Trial(*model, plan, self.seed))
                trials.append(PlannedTrial(formulation, solver.name, name, key, relaxation))
        bounds = None
        if OBJECTIVE[setting["objective"]].is_wave:
            seconds = max(self.seconds, LEAST_LP_SECONDS)
            bounds = self.jobs.add(MinMaxBounds(sample.payload, setting, seconds))
        return Subject(sample.name, setting["routing"], value, trials, bounds)
