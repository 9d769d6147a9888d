"""`hydro simulate` and `lattice`."""

from hydro_models.cli.arguments import Command

COMMANDS: list[Command] = []
