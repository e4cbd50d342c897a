"""Population dynamics: the catch equation, ageing and recruitment."""
