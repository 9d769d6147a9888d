"""Files of the HIG generator (Thomopulos et al., Generating Hydro Unit-Commitment Instances)."""

from pathlib import Path

from hydro_models.case import Case
from hydro_models.files.hig.meaning import to_case
from hydro_models.files.hig.syntax import parse_csv, parse_dat


def read_hig(file: Path) -> Case:
    return to_case(parse_csv(file) if file.suffix.lower() == ".csv" else parse_dat(file), file)
