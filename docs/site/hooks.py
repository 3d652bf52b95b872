"""MkDocs hooks: render the formulas, and bring along the files outside docs/ that pages link to."""

import html
import logging
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from mkdocs.utils import get_relative_url

logger = logging.getLogger("mkdocs.hooks")

ROOT = Path(__file__).resolve().parents[2]
LINK_UPWARDS = re.compile(r"(?<=\]\()\.\./[^)#\s]+")
FORMULA = re.compile(r'(?<=class="arithmatex">)\\([(\[])(.*?)\\[)\]](?=</)', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Copy the linked files into the site, and point the links at the copies."""
    for page in files.documentation_pages():
        for link in set(LINK_UPWARDS.findall(page.content_string)):
            target = (Path(config.docs_dir, page.src_uri).parent / link).resolve()
            if target.is_file() and not target.is_relative_to(config.docs_dir):
                copy = f"repository/{target.relative_to(ROOT).as_posix()}"
                copy += ".txt" if target.suffix == ".md" else ""  # or it would become a page
                if files.get_file_from_path(copy) is None:
                    files.append(File.generated(config, copy, abs_src_path=str(target)))
                to_copy = get_relative_url(copy, page.src_uri)
                page.content_string = page.content_string.replace(f"]({link}", f"]({to_copy}")
    return files


def on_page_content(content: str, page: Page, **_: object) -> str:
    """Turn each formula into MathML, which browsers show without a script."""

    def rendered(formula: re.Match[str]) -> str:
        latex = html.unescape(formula[2])
        mathml = convert(latex, display="inline" if formula[1] == "(" else "block")
        if unknown := re.findall(r"\\[^<]*", mathml):
            logger.warning("%s: cannot render %s in %s", page.file.src_uri, unknown[0], latex)
        return mathml

    return FORMULA.sub(rendered, content)
