from hypothesis import settings

# Seeded, and without deadlines because a kernel's first example pays for its compilation.
settings.register_profile("pyflr", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("pyflr")
