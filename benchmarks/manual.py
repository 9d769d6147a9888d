"""Putting a benchmark's table into the manual, in place of the one that stood there."""

import re
from pathlib import Path

from benchmarks.measure import Measured

PAGE = Path(__file__).resolve().parents[1] / "docs/performance.md"


def rewrite(name: str, text: str, measured: Measured | None = None) -> None:
    """A section lies between `<!-- NAME -->` and `<!-- end -->`. Its row of the overview links to `#NAME`."""
    page = PAGE.read_text(encoding="utf-8")
    page = re.sub(rf"(<!-- {name} -->\n).*?(<!-- end -->)", lambda at: f"{at[1]}\n{text}\n\n{at[2]}", page, flags=re.S)
    if measured:
        last_cells = f" {measured.ratio} | {measured.megabytes:,.0f} |"
        page = re.sub(rf"(?m)^(\|.*\(#{name}\).*\|)[^|]*\|[^|]*\|$", lambda at: at[1] + last_cells, page)
    PAGE.write_text(page, encoding="utf-8")
