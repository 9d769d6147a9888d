"""Reading and writing case files."""

from os import PathLike
from pathlib import Path

from hydro_models.case import Case
from hydro_models.errors import CaseError, UsageError
from hydro_models.files.documents import dump_json, dump_yaml, read_document
from hydro_models.files.hig import read_hig
from hydro_models.files.text import write_files

__all__ = ["load", "save"]

_READERS = {".yaml": read_document, ".yml": read_document, ".json": read_document, ".dat": read_hig, ".csv": read_hig}
_WRITERS = {".yaml": dump_yaml, ".yml": dump_yaml, ".json": dump_json}


def load(path: str | PathLike[str]) -> Case:
    """Read a case from YAML, JSON, or a HIG `.dat` or `.csv` file. A mistake raises `CaseError`."""
    file = Path(path)
    if file.is_dir():
        raise CaseError("this is a folder. Name a case file", file)
    if (read := _READERS.get(file.suffix.lower())) is None:
        raise CaseError(f"the ending does not tell its format. Use {', '.join(_READERS)}", file)
    try:
        return read(file)
    except CaseError as error:
        raise CaseError(error.faults, error.file or file) from None


def save(case: Case, path: str | PathLike[str]) -> None:
    """Write a case as YAML or JSON, with every series spelled out."""
    file = Path(path)
    if (dump := _WRITERS.get(file.suffix.lower())) is None:
        raise UsageError(f"{file}: a case cannot be written in this format. Use {', '.join(_WRITERS)}")
    write_files({file: dump(case.to_dict())})
