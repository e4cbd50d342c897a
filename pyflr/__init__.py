"""Fisheries stock assessment and management strategy evaluation, in the style of FLR.

The public names are those of ``__init__.pyi``. Each is imported on first use, so that ``import pyflr``
does not pay for Numba, h5py or Matplotlib.
"""

import lazy_loader

from pyflr.core.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
