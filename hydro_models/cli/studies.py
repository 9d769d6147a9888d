"""`hydro compare` and `generate`."""

from hydro_models.cli.arguments import Command

COMMANDS: list[Command] = []
