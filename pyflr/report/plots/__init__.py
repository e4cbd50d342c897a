"""The plots, a module for each subject. A module declares its own with `registry.plots`, and is found."""
