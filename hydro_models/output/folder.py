"""A result as a folder of files."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from hydro_models.case import Case
from hydro_models.errors import HydroError
from hydro_models.files.documents import dump_json
from hydro_models.files.text import write_files
from hydro_models.output.tables import columns
from hydro_models.result import Result


def save_result(result: Result, folder: Path, case: Case | None = None) -> None:
    """File names start with `result`, so that they replace none of the user's own."""
    texts = {
        _table_file(folder, name): _csv([[*labels, *values], *zip(*labels.values(), *values.values(), strict=True)])
        for name, (labels, values) in columns(result).items()
    }
    if case:
        texts[folder / "result-case.json"] = dump_json(case.to_dict())
    outdated = _files_of_earlier_result(folder) - texts.keys()
    write_files({**texts, folder / "result.json": result.to_json() + "\n"})
    for file in outdated:
        file.unlink(missing_ok=True)


def _table_file(folder: Path, name: str) -> Path:
    return folder / f"result-{name.replace('_', '-')}.csv"


def _files_of_earlier_result(folder: Path) -> set[Path]:
    try:
        tables = {_table_file(folder, name) for name in columns(Result.load(folder / "result.json"))}
    except HydroError:
        return set()
    return {file for file in tables if file.parent == folder} | {folder / "result-case.json"}


def _csv(rows: Iterable[Iterable[object]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([map(_as_text, row) for row in rows])
    return stream.getvalue()


def _as_text(cell: object) -> object:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
