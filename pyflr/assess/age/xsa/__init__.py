"""Extended Survivors Analysis."""

from pyflr.assess.age.xsa.bootstrap import XSABootstrap
from pyflr.assess.age.xsa.estimator import XSA
from pyflr.assess.age.xsa.result import XSAFit

__all__ = ["XSA", "XSABootstrap", "XSAFit"]
