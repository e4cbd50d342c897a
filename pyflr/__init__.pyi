from .assess.age.xsa import XSA as XSA
from .assess.age.xsa import XSAFit as XSAFit
from .assess.retrospective import Retrospective as Retrospective
from .assess.retrospective import retrospective as retrospective
from .core.errors import FileError as FileError
from .core.errors import FileFormatError as FileFormatError
from .core.errors import FitError as FitError
from .core.errors import FLError as FLError
from .core.errors import FLWarning as FLWarning
from .core.errors import InputError as InputError
from .core.index import FLIndex as FLIndex
from .core.quant import FLQuant as FLQuant
from .core.stock import FLStock as FLStock

__version__: str
