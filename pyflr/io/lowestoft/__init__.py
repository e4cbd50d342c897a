"""The text files of the Lowestoft VPA suite, as described in ``io/lowestoft.md``."""
