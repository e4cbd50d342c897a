"""From an estimate to a TAC: the short-term forecast, the harvest rule and TAC limits."""
