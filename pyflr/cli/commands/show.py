"""``pyflr show``: what a file holds."""

import os
from pathlib import Path

import click


@click.command("show")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
def command(file: Path) -> None:
    """Print what FILE holds. It is an archive, or a file or folder in any supported format."""
    from pyflr.io import archive
    from pyflr.io.archive.contents import describe
    from pyflr.io.read import read

    if os.path.isfile(file) and archive.recognise(file):  # noqa: PTH113
        click.echo("\n".join(describe(file)))
    else:
        click.echo(read(file).account(), nl=False)
