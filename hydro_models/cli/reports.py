"""`hydro report`."""

from hydro_models.cli.arguments import Command

COMMANDS: list[Command] = []
