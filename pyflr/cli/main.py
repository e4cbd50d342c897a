"""The ``pyflr`` command. Each module of `pyflr.cli.commands` is the subcommand of its name."""

import importlib
import pkgutil
import warnings
from typing import Any

import click

from pyflr.cli import commands
from pyflr.core.errors import FLError, FLWarning
from pyflr.core.version import __version__


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", FLWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except FLError as error:
                raise _Refusal(str(error)) from None


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="pyflr")
def main() -> None:
    """Fisheries stock assessment and management strategy evaluation."""
