"""Add rules of your own to a model, and see what each of them costs."""

from pathlib import Path

import pyomo.environ as pyo

import obp_models as obp

instance = obp.read(Path(__file__).with_name("corner-shop.json"))
model = obp.build_model(instance, routing="midpoint", formulation="flow")


def show(rule: str) -> None:
    result = obp.solve_model(model, time_limit=60)
    carts = " | ".join(" ".join(batch.orders) for batch in result.solution.batches)
    print(f"{rule}: {result.objective:g} ({result.status})\n    {carts}")


show("without a rule")

# These four work by order id, and in the same way on every formulation.
obp.keep_apart(model, "A106", "A110")
show("with A106 and A110 apart")

obp.keep_together(model, "A102", "A103")
show("and A102 with A103")

obp.limit_batches(model, 5)
obp.limit_tour_length(model, 80)
show("and at most 5 tours, none longer than 80")

# Any other linear rule is plain Pyomo. x[i, j] is 1 if order i is in batch j, and the model
# numbers orders by their position. Here an urgent order shares its cart with at most one other.
urgent = instance.position["A105"]


@model.Constraint([j for i, j in model.x if i == urgent])
def little_company(model, j):
    orders = pyo.quicksum(model.x[:, j])
    return orders <= 2 + (instance.max_orders - 2) * (1 - model.x[urgent, j])


show("and A105 with at most one other order")
