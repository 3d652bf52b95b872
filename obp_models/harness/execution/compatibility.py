"""Keeps the keys of jobs as they were, so that a folder of an earlier release resumes.

A key is a hash of obp's source and of the job, whose instance and method each have a fingerprint.
New fields of the data model and moved modules must not change those fingerprints.
"""

import re
from dataclasses import fields, is_dataclass
from typing import Any

RELEASES = {"0.1.0": "0da9dedeebec2a9ea8784c1693cf3192"}
"""The `own_fingerprint` of each earlier release whose finished runs are kept."""

_FIRST_FIELDS = {"Instance": 7, "Warehouse": 4, "Aisle": 2, "Order": 4, "Line": 7, "Timing": 3}
_SITE_RULES = {"wave_of", "part_of", "oversize_alone"}  # 0.1.0 wrote all of them or none
# A module's name in a pickle: an opcode, the length, the name.
_MOVED = re.compile(rb"\x8c.(obp_core|obp_models)\.(?:model|runs|verification|api)(\.\w+)", re.S)
_FRAME = b"\x80\x05\x95"  # and then eight bytes that give the length of the rest


def stable_fields(value: Any) -> Any:
    """An instance as dictionaries, without the fields added since 0.1.0 that have their default."""
    if isinstance(value, tuple):
        return [stable_fields(item) for item in value]
    if not is_dataclass(value):
        return value
    every = fields(value)
    later = every[_FIRST_FIELDS.get(type(value).__name__, len(every)) :]
    unused = {f.name for f in later if getattr(value, f.name) in (f.default, {})}
    if not unused >= _SITE_RULES:
        unused -= _SITE_RULES
    return {f.name: stable_fields(getattr(value, f.name)) for f in every if f.name not in unused}


def stable_pickle(content: bytes) -> bytes:
    """A pickle with our modules named as in 0.1.0, for hashing. Annotations refer to them."""
    renamed = _MOVED.sub(lambda m: b"\x8c%c%s" % (len(m[1] + m[2]), m[1] + m[2]), content)
    if content.startswith(_FRAME + (len(content) - 11).to_bytes(8, "little")):
        return _FRAME + (len(renamed) - 11).to_bytes(8, "little") + renamed[11:]
    return renamed
