"""Write the report as one HTML page, with no script and no network request."""

from __future__ import annotations

import re
from urllib.parse import quote

import jinja2

from paretolab.analysis.report.document import VERDICT_SIGNS, Document, template

_UNSAFE = re.compile(r'[^\w /:;,=()+."<>~-]+', re.ASCII)


def page(document: Document) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"address": _data_uri, "kind": lambda block: type(block).__name__}
    return environment.from_string(template("page.html")).render(
        document=document, signs=VERDICT_SIGNS, style=template("page.css")
    )


def _data_uri(svg: str) -> str:
    """Encode an SVG as a data URI. Minimal percent-encoding is shorter than base64."""
    encoded = _UNSAFE.sub(lambda found: quote(found[0], safe=""), svg)
    return f"data:image/svg+xml;charset=utf-8,{encoded}"
