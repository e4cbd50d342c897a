"""Ready-made studies and the example stock, assembled from the layers below."""

import lazy_loader

# The example stock lives here too, and need not wait for the closed loop to be imported.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
