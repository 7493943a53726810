"""The ``vibref`` command. It exits with 0 on success, 1 if a check failed and 2 on bad input.

Each command imports slow libraries inside its own function, so that ``--help`` answers at once.
"""

import importlib
import pkgutil
from typing import Any

import click

from vibref import ConvergenceError, InputError
from vibref_validation.cli._encoding import prepare_streams


class _Commands(click.Group):
    """A group of commands that reports a user's error in one line, without a traceback."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        prepare_streams()
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            message, status = error.format_message(), 2
        except InputError as error:
            message, status = str(error), 2
        except ConvergenceError as error:
            message, status = str(error), 1
        except KeyboardInterrupt:
            message, status = "interrupted", 130
        click.echo(f"Error: {message}", err=True)
        raise SystemExit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="vibref")
def main() -> None:
    """Recompute and judge published results of vibration and machine dynamics."""


for _module in pkgutil.iter_modules(__path__):  # every command in this folder
    for _value in vars(importlib.import_module(f"{__name__}.{_module.name}")).values():
        if isinstance(_value, click.Command):
            main.add_command(_value)
