"""The user's Markdown as part of a page."""

from markdown_it import MarkdownIt
from markupsafe import Markup

from quadrennium.assets.reports.rendering.spreadsheet import visible

# A section's own heading is an h2.
_LEVELS_DOWN = 2


def as_html(markdown: str) -> Markup:
    """Any HTML in it stays text. A page loads nothing from elsewhere, so an image becomes a link."""
    parser = MarkdownIt("js-default", {"html": False}).disable("image")
    tokens = parser.parse("\n".join(visible(line, len(line) * 10) for line in markdown.expandtabs(4).splitlines()))
    for token in (token for token in tokens if token.type in ("heading_open", "heading_close")):
        token.tag = f"h{min(int(token.tag[1]) + _LEVELS_DOWN, 6)}"
    return Markup(parser.renderer.render(tokens, parser.options, {}))
