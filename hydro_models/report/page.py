"""One HTML page that holds all it needs, so that it opens offline and can be sent by mail."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from numbers import Integral, Real

import pandas as pd
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

_MOST_ROWS = 2000  # of a table; a browser crawls beyond it
_USUAL_HEIGHT = 420  # pixels

# The browser is told to fetch nothing, whatever a name in the case may say.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_STYLE = """
body { font: 15px/1.5 Helvetica, Arial, sans-serif; color: #1f2933; background: white;
       max-width: 1080px; margin: 0 auto; padding: 24px 24px 64px; overflow-wrap: anywhere }
h1 { font-size: 26px; margin: 0 0 4px }
h2 { font-size: 17px; margin: 28px 0 8px; padding-bottom: 4px; border-bottom: 1px solid #d5dae0; break-after: avoid }
p { margin: 6px 0; white-space: pre-line }
nav a { color: #0072b2; font-size: 13px; margin-right: 14px; text-decoration: none; display: inline-block }
.table { overflow: auto; max-height: 640px }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: 4px 22px 4px 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eceff2 }
thead th { position: sticky; top: 0; background: white; color: #52606d; font-size: 13px }
.number { text-align: right; white-space: nowrap }
.figure { break-inside: avoid }
@media print { nav { display: none } .table { max-height: none } }
"""
_DRAW = """
for (const place of document.querySelectorAll(".figure")) {
  const {data, layout} = JSON.parse(place.nextElementSibling.textContent);
  const config = {responsive: true, displaylogo: false, showSendToCloud: false, toImageButtonOptions: {format: "svg"}};
  Plotly.newPlot(place, data, layout, config);
}
"""


def page(title: str, sections: Sequence[tuple[str, Figure | pd.DataFrame | str]]) -> str:
    """The page. Headings, strings and cells are plain text; a figure's labels must have passed `style.as_text`.

    A section with an empty heading goes on under the one before. Blank lines part the paragraphs of a string.
    A table shows its index where that has a name.
    """
    links, body = [], []
    for number, (heading, content) in enumerate(sections, 1):
        if heading:
            links.append(f'<a href="#section-{number}">{escape(heading)}</a>')
            body.append(f'<h2 id="section-{number}">{escape(heading)}</h2>')
        body.append(_html(content))
    drawn = any(isinstance(content, Figure) for _, content in sections)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,">\n<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>',
        f"<h1>{escape(title)}</h1>\n<nav>{''.join(links)}</nav>",
        *body,
        *([f"<script>{get_plotlyjs()}</script>", f"<script>{_DRAW}</script>"] if drawn else []),
        "</body>\n</html>\n",
    ]
    return "\n".join(lines)


def _html(content: Figure | pd.DataFrame | str) -> str:
    if isinstance(content, str):
        return "\n".join(f"<p>{escape(paragraph)}</p>" for paragraph in content.split("\n\n"))
    if isinstance(content, pd.DataFrame):
        return _table(content)
    data = content.to_json().replace("<", "\\u003c")  # so that nothing in it can close the script
    place = f'<div class="figure" style="height: {content.layout.height or _USUAL_HEIGHT}px"></div>'
    return f'{place}<script type="application/json">{data}</script>'


def _table(table: pd.DataFrame) -> str:
    shown = table.head(_MOST_ROWS)
    shown = shown.reset_index(allow_duplicates=True) if any(shown.index.names) else shown
    kinds = [' class="number"' if pd.api.types.is_numeric_dtype(kind) else "" for kind in shown.dtypes]

    def row(tag: str, cells: Sequence[object]) -> str:
        pairs = zip(kinds, cells, strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{escape(_cell(cell))}</{tag}>' for kind, cell in pairs)}</tr>"

    head = f"<thead>{row('th', shown.columns)}</thead>" if any(name != "" for name in shown.columns) else ""
    rows = "\n".join(row("td", cells) for cells in shown.itertuples(index=False, name=None))
    more = f"<p>The first {len(shown):,} of {len(table):,} rows.</p>" if len(table) > len(shown) else ""
    return f'<div class="table"><table>{head}<tbody>\n{rows}\n</tbody></table></div>{more}'


def _cell(value: object) -> str:
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{value:,.2f}" if abs(value) >= 100 else f"{value:.4g}"
    return str(value)
