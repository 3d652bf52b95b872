"""Our own format for instances."""

import re

import msgspec
from msgspec.structs import asdict, astuple

from obp_core.formats.documents import decode, encode, save
from obp_core.formats.files import FilePath
from obp_core.formats.options import LIMITS
from obp_core.model.errors import located
from obp_core.model.instance import Instance, Timing
from obp_core.model.orders import Line, Order
from obp_core.model.warehouse import Aisle, Warehouse

FORMAT, VERSION = "obp-instance", 1


class _Strict(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    """Refuses unknown keys, so that a misspelt limit does not pass for no limit."""


class _Aisle(_Strict):
    name: str
    x: float


class _Warehouse(_Strict):
    aisles: list[_Aisle]
    length: float
    depot_x: float = 0.0
    stub: float = 0.0


class _Line(_Strict):
    aisle: str
    depth: float
    quantity: int = 1
    weight: float | None = None
    volume: float = 0
    sku: str | None = None
    location: str | None = None


class _Order(_Strict):
    id: str
    lines: list[_Line]
    due: float | None = None
    release: float | None = None
    wave: str | None = None
    part_of: str | None = None


class _Timing(_Strict):
    speed: float | None = None
    pick_time: float | None = None
    setup_time: float | None = None


class _Instance(_Strict, kw_only=True):
    format: str
    version: int
    name: str = ""
    capacity: float | None = None
    max_orders: int | None = None
    max_volume: float | None = None
    oversize_alone: bool = False
    timing: _Timing | None = None
    warehouse: _Warehouse
    orders: list[_Order]


def recognises(text: str) -> bool:
    """Whether the text is JSON. A table's header may begin with a bracket too: `[Order No]`."""
    return re.match(r"\s*(\{|\[(?!\w))", text) is not None


def read(text: str) -> tuple[Instance, dict[str, float]]:
    """Return the instance without its limits, and the limits apart."""
    stored = decode(text, FORMAT, VERSION, _Instance)
    aisles = [Aisle(**asdict(aisle)) for aisle in stored.warehouse.aisles]
    instance = Instance(
        Warehouse(aisles, *astuple(stored.warehouse)[1:]),
        [_order(order) for order in stored.orders],
        timing=Timing(**asdict(stored.timing or _Timing())),
        name=stored.name,
        wave_of={order.id: order.wave for order in stored.orders if order.wave},
        part_of={order.id: order.part_of for order in stored.orders if order.part_of},
        oversize_alone=stored.oversize_alone,
    )
    limits = {name: size for name in LIMITS if (size := getattr(stored, name)) is not None}
    return instance, limits


def _order(stored: _Order) -> Order:
    with located(f"order {stored.id!r}"):
        lines = [Line(**asdict(line)) for line in stored.lines]
    return Order(stored.id, lines, stored.due, stored.release)


def write_instance(instance: Instance, path: FilePath) -> None:
    """Save the instance as JSON. An existing file is replaced only by a complete one."""
    stored = _Instance(
        format=FORMAT,
        version=VERSION,
        name=instance.name,
        capacity=instance.capacity,
        max_orders=instance.max_orders,
        max_volume=instance.max_volume,
        oversize_alone=instance.oversize_alone,
        warehouse=msgspec.convert(instance.warehouse, _Warehouse, from_attributes=True),
        orders=msgspec.convert(instance.orders, list[_Order], from_attributes=True),
    )
    if instance.timing != Timing():
        stored.timing = msgspec.convert(instance.timing, _Timing, from_attributes=True)
    for order in stored.orders:
        order.wave = instance.wave_of.get(order.id)
        order.part_of = instance.part_of.get(order.id)
        for line in order.lines:
            line.volume = line.volume or 0  # msgspec omits only the very default, not 0.0
    save(encode(stored), path)
