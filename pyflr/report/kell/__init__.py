"""The experiment of Kell et al. (2003), summed up: its comparisons and its page."""
