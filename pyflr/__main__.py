"""``python -m pyflr`` is the ``pyflr`` command, for machines where scripts are not on the path."""

from pyflr.cli.main import main

main(prog_name="pyflr")
