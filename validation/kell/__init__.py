"""The parts of the check ``kell``."""
