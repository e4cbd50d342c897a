"""The parts of the ``files`` check: one module for each family of formats."""
