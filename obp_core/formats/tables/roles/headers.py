"""The usual names of each role's column, and the row that holds them."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from obp_core.formats.tables.cells import text_of
from obp_core.formats.tables.table import NumberedRow

HEADER_WITHIN = 100
"""The header is among this many rows."""

_NAMES = {
    "order": "order, sales order, customer order, so, ord, auftrag, auftrags, bestellung, "
    "bestell, commande, pedido, ordine, 订单, 订单号, 订单编号, 訂單, 訂單號, 訂單編號",
    "aisle": "aisle, alley, gang, gasse, allee, pasillo, corsia, 巷道, 通道, 巷道号",
    "depth": "depth, tiefe, profondeur, profundidad, 深度",
    "slot": "slot, bay, cell, cellule, fach, hueco, 货位号, 货格",
    "quantity": "quantity, qty, qnty, pcs, pieces, units, order qty, order quantity, qty ordered, "
    "quantity ordered, ordered qty, pick qty, pick quantity, menge, anzahl, stuck, quantite, qte, "
    "cantidad, quantita, aantal, 数量, 數量, 件数",
    "sku": "sku, item, article, product, material, part, artikel, articulo, produit, producto, "
    "商品, 商品编码, 货号",
    "weight": "weight, line weight, total weight, kg, gewicht, poids, peso, 重量",
    "unit_weight": "unit weight, weight per unit, weight each, item weight, stuckgewicht",
    "volume": "volume, vol, line volume, total volume, cube, volumen, 体积",
    "unit_volume": "unit volume, volume per unit, volume each, item volume",
    "due": "due, due date, due time, due at, due by, deadline, cut off, cut off time, ship by, "
    "fallig, termin, echeance, 截止时间",
    "release": "release, release date, release time, released, released at, arrival, "
    "arrival time, freigabe",
    "location": "location, loc, bin, bin location, storage location, storage bin, pick location, "
    "lagerplatz, emplacement, ubicacion, 库位, 货位, 储位",
}
ROLES = tuple(_NAMES)

_NAMED_BY_ID = ("order", "aisle", "slot", "sku", "location")
_ID_WORDS = ("no", "nr", "num", "number", "nummer", "numero", "id", "code", "ref", "name")
_UNITS = ("kg", "g", "lb", "lbs", "m", "cm", "ft", "l", "m3", "min", "minutes")


def plain(header: str) -> str:
    """The header without case, accents, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", header.casefold()) if c.isalnum())


_ROLE_OF = {
    plain(name) + ending: role
    for role, names in _NAMES.items()
    for name in names.split(",")
    for ending in ("", *(_ID_WORDS if role in _NAMED_BY_ID else _UNITS))
}


def role_of(header: str) -> str | None:
    return _ROLE_OF.get(plain(header)) or _ROLE_OF.get(plain(re.split(r"[(\[（]", header)[0]))  # noqa: RUF001


def hints_at(role: str, header: str) -> bool:
    """Whether the header contains one of the role's names."""
    return any(plain(n) in plain(header) for n in _NAMES[role].split(",") if len(plain(n)) > 2)


def find_header(rows: Sequence[NumberedRow], named: Collection[str]) -> tuple[tuple[int, int], int]:
    """How much the likeliest row looks like a header, and its position.

    That is the first row with the most known names, or else the first of the widest.
    """
    wanted = {plain(name) for name in named} - {""}
    best, found = (0, 0), 0
    for position, (_, row) in enumerate(rows[:HEADER_WITHIN]):
        names = [text[:200] for cell in row[:1000] if (text := text_of(cell))]
        known = len(
            {plain(name) if plain(name) in wanted else role_of(name) for name in names} - {None}
        )
        likeness = (known if len(names) > 1 else 0, len(names))
        if likeness[0] > best[0] or (not best[0] and likeness > best):
            best, found = likeness, position
    return best, found
