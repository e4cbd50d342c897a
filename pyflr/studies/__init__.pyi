from .kell import kell_experiment as kell_experiment
from .kell import kell_study as kell_study
