"""Former names, kept until their users have moved to `waves` and `Instance.wave_of`."""

from typing import Any

from obp_core.model.instance import Instance
from obp_core.model.waves import one_wave, solutions_by_wave, waves_of

__all__ = ["one_wave", "rules_of", "solutions_by_wave", "waves_of"]


def rules_of(instance: Instance) -> dict[str, Any]:
    return {"wave_of": instance.wave_of} if instance.wave_of else {}
