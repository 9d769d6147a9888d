"""Text on disk: decoded as its editor saved it, and written whole or not at all."""

import codecs
import csv
import os
import warnings
from collections.abc import Mapping
from pathlib import Path

from hydro_models.errors import CaseError, CaseWarning, Fault, UsageError

# UTF-32 comes first, since its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(file: Path) -> str:
    """The file's text, with plain line ends and spaces."""
    try:
        raw = file.read_bytes()
    except FileNotFoundError:
        raise CaseError("there is no such file. Check the path", file) from None
    except (OSError, ValueError) as error:
        raise CaseError(f"cannot be read: {getattr(error, 'strerror', error)}", file) from None
    text = _decode(raw, file).replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")
    if "\0" in text:
        raise CaseError("this is not a text file. Save it as plain text in UTF-8", file)
    if not text.strip():
        raise CaseError("the file is empty", file)
    return text


def _decode(raw: bytes, file: Path) -> str:
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig" or b"\0" in raw:
            raise CaseError("this is not a text file. Save it as plain text in UTF-8", file) from None
    message = f"{file}: not UTF-8, so read as Windows-1252. If a name looks wrong, save the file as UTF-8"
    warnings.warn(message, CaseWarning, stacklevel=2)
    return raw.decode("cp1252", errors="replace")


def read_rows(file: Path) -> tuple[list[tuple[int, list[str]]], bool]:
    """The rows of a CSV file that hold anything, each with its line, and whether a comma can be a decimal mark."""
    lines = read_text(file).split("\n")
    if lines[0].lower().startswith("sep="):  # Excel's hint
        lines[0] = ""
    sample = [line for line in lines[:200] if line.strip() and not line.lstrip().startswith("#")]
    counts = {mark: sum(mark in line for line in sample) for mark in ";\t|,"}
    delimiter = next((mark for mark, count in counts.items() if 2 * count > len(sample)), ",")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise CaseError([Fault((), f"not valid CSV: {error}", reader.line_num)], file) from None
    return [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("#")], delimiter != ","


def parse_number(cell: str, decimal_comma: bool) -> float | None:
    cell = cell.replace("−", "-")
    try:
        return None if "_" in cell else float(cell.replace(",", ".") if decimal_comma else cell)
    except ValueError:
        return None


def write_files(texts: Mapping[Path, str]) -> None:
    """Write every file beside its place first, so that a failure leaves what was there before."""
    drafts = {file: file.with_name(f".{file.name}.{os.getpid()}.draft") for file in texts}
    try:
        for file, draft in drafts.items():
            check_writable(file)
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(texts[file], encoding="utf-8", newline="\n")
        for file, draft in drafts.items():
            draft.replace(file)
    except OSError as error:
        raise UsageError(f"{file}: cannot be written: {error.strerror}. Choose another place") from None
    finally:
        for draft in drafts.values():
            if os.path.lexists(draft):
                draft.unlink()


def check_writable(file: Path) -> None:
    """Refuse a place that cannot work, before time is spent on what would go there."""
    folder = next(parent for parent in file.absolute().parents if os.path.lexists(parent))
    if os.path.isdir(file):  # noqa: PTH112 (`Path.is_dir` raises where a name is too long)
        raise UsageError(f"{file}: cannot be written: it is a folder. Choose another place")
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise UsageError(f"{file}: cannot be written: {folder} is not a folder open to you. Choose another place")
