"""`hydro plugins`."""

import json

from hydro_models.cli.arguments import AsJson, Command


def plugins(as_json: AsJson = False) -> None:
    """List the installed formulations, methods and side constraints, with their options."""
    from hydro_models.cli.progress import quiet_stdout
    from hydro_models.extension.registry import KINDS, installed

    with quiet_stdout():
        registry = installed()
    offers = {f"{word}s": registry.offers(kind) for kind, word in KINDS.items()}
    if as_json:
        described = {kind: {name: one.description() for name, one in found.items()} for kind, found in offers.items()}
        print(json.dumps({**described, "problems": registry.problems}, indent=1))
        return
    for kind, found in offers.items():
        if found:
            print(f"{kind.capitalize()}:")
        for name, plugin in found.items():
            print(f"  {name:<16} {plugin.description()}")
            for key, field in plugin.model_fields.items():
                default = "" if field.is_required() or field.default is None else str(field.default)
                setting = f"{key}={default.lower() if isinstance(field.default, bool) else default}"
                print(f"      -o {setting:<24} {' '.join((field.description or '').split())}".rstrip())


COMMANDS: list[Command] = [plugins]
