"""Writes tables and plots: as files for a paper, and all together as one page."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from obp_core.formats.documents import save
from obp_core.formats.files import replacing
from obp_models.harness.execution.folder import LATEX, MARKDOWN, PLOTS, REPORT, make_folder
from obp_models.harness.output.tables import Table, one_line

# Journals refuse Type 3 fonts, and a fixed salt gives the same SVG for the same results.
_STYLE: Any = {"pdf.fonttype": 42, "svg.hashsalt": "obp"}


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    draw: Callable[[], Any]


def write_report(
    folder: Path,
    title: str,
    settings: Mapping[str, Any],
    alarms: Sequence[Table],
    content: Sequence[Table | Plot],
) -> None:
    """Write the summaries, plots and report.html. `alarms` come first, in red, if not empty."""
    import jinja2

    alarms = [table for table in alarms if table.rows]
    content = [part for part in content if isinstance(part, Plot) or part.rows]
    tables = [part for part in (*alarms, *content) if isinstance(part, Table)]
    save("\n".join([f"# {title}\n", *(table.markdown() for table in tables)]), folder / MARKDOWN)
    preamble = "% Needs \\usepackage{booktabs,longtable}\n"
    save("\n".join([preamble, *(table.latex() for table in tables)]), folder / LATEX)
    images = {part.name: _drawn(part, folder / PLOTS) for part in content if isinstance(part, Plot)}
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else one_line(str(value)),
    )
    page = environment.get_template("report.html.jinja").render(
        title=title, settings=settings, alarms=alarms, content=content, images=images
    )
    save(page, folder / REPORT)


def _drawn(plot: Plot, folder: Path) -> str:
    """Save the plot as PDF and SVG, and give the SVG in Base64."""
    import matplotlib.style

    make_folder(folder)
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables show such names
        figure = plot.draw().figure
        with replacing(folder / f"{plot.name}.pdf") as draft:
            figure.savefig(draft, format="pdf", metadata={"CreationDate": None})
        figure.set_layout_engine("none")  # the layout stands, and takes half the time
        figure.savefig(svg := io.StringIO(), format="svg", metadata={"Date": None})
    save(svg.getvalue(), folder / f"{plot.name}.svg")
    return base64.b64encode(svg.getvalue().encode()).decode()
