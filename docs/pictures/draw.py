"""Draw the manual's pictures into this folder."""

from pathlib import Path

from matplotlib import pyplot
from PIL import Image

import obp_models as obp

HERE = Path(__file__).parent
WAREHOUSE = obp.Warehouse.regular(aisles=5, length=20, spacing=5, stub=3)
PICKS = {
    "A": [(0, 14), (1, 17), (1, 6)],
    "B": [(0, 7), (0, 3), (1, 3)],
    "C": [(2, 15), (4, 17), (4, 8)],
    "D": [(2, 6), (3, 4), (4, 13)],
}
COLOURS = {"A": "#0072b2", "B": "#e69f00", "C": "#009e73", "D": "#cc5a9b"}


def draw_tour(ax, batch):
    xs = [aisle.x for aisle in WAREHOUSE.aisles]
    for x in [xs[0] - 5, *xs]:
        ax.add_patch(pyplot.Rectangle((x + 1.3, 1.5), 2.4, 17, color="#e3e6ea", linewidth=0))
    ax.plot(*zip(*batch.route, strict=True), color="#333333", linewidth=1.8)
    ax.plot(*batch.route[0], "s", color="#333333", markersize=8)
    for order in batch.orders:
        places = [(xs[aisle], depth) for aisle, depth in PICKS[order]]
        ax.plot(*zip(*places, strict=True), "o", color=COLOURS[order], markersize=10, mec="white")
    ax.text(2, -3.2, f"{' + '.join(batch.orders)}: {batch.distance:g} m", va="center", size=12)
    ax.set(xlim=(-4.5, 24.5), ylim=(-5.5, 21.5), aspect="equal")
    ax.axis("off")


def draw_batching(path):
    """Four orders, picked one by one and two to a cart."""
    orders = [obp.Order(name, [obp.Line(*pick) for pick in PICKS[name]]) for name in PICKS]
    figure = pyplot.figure(figsize=(9, 4.8), layout="constrained")
    sides = figure.subfigures(1, 2, width_ratios=(5, 4))
    for side, totes, title in zip(sides, (1, 2), ("One order a tour", "Batched"), strict=True):
        result = obp.solve(obp.Instance(WAREHOUSE, orders, max_orders=totes), routing="optimal")
        batches = sorted(result.solution.batches, key=lambda batch: batch.orders)
        side.suptitle(f"{title}: {result.objective:g} m", size=16, weight="bold")
        for ax, batch in zip(side.subplots(2, 2 // totes).flat, batches, strict=True):
            draw_tour(ax, batch)
    arrow = {"boxstyle": "rarrow", "color": "#333333"}
    for y in (0.72, 0.26):
        figure.text(0.6, y, "one cart", ha="center", color="white", size=11, bbox=arrow)
    figure.savefig(path, dpi=110, bbox_inches="tight")


def shrink(path):
    """A palette makes a drawing a third as large."""
    picture = Image.open(path).convert("RGB")
    picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    draw_batching(HERE / "batching.png")
    shrink(HERE / "batching.png")
