"""One module for each folder of reference values. Each defines ``check(case, path, ledger)``."""
