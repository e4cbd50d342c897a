"""One module for each check.

That of a folder of reference values defines ``check(case, path, ledger)``; any other defines ``run(ledger)``.
"""
