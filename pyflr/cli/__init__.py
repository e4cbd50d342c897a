"""The ``pyflr`` command."""
