"""Showing the guide and its glossary as a staff page."""

from functools import cache
from pathlib import Path

from flask import Response, send_from_directory

from ..toolkit.staff.forms import render_page
from ..toolkit.staff.gate import StaffBlueprint

blueprint = StaffBlueprint("admin_guide", __name__)

_HERE = Path(__file__).parent


@blueprint.get("/help")
def guide() -> Response:
    contents, text = _as_html()
    return render_page("guide/guide.html", contents=contents, text=text)


@blueprint.get("/pictures/<name>")
def picture(name: str) -> Response:
    return send_from_directory(_HERE / "pictures", name)


@cache
def _as_html() -> tuple[str, str]:
    from markdown import Markdown  # which is slow to import
    from markdown.extensions.tables import TableExtension
    from markdown.extensions.toc import TocExtension

    guide, glossary = ((_HERE / name).read_text("utf-8") for name in ("guide.md", "glossary.md"))
    text = guide.partition("\n")[2].replace("(glossary.md)", "(#glossary)") + "\n#" + glossary
    writer = Markdown(extensions=[TableExtension(), TocExtension()])
    html = writer.convert(text)
    return str(vars(writer)["toc"]), html
