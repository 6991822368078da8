from forcedpp.api import Analysis as Analysis
from forcedpp.api import InputError as InputError
from forcedpp.api import Problem as Problem
from forcedpp.api import Results as Results
from forcedpp.api import RunError as RunError
from forcedpp.api import Table as Table
from forcedpp.api import attractors as attractors
from forcedpp.api import compute as compute
from forcedpp.api import continuation as continuation
from forcedpp.api import cover as cover
from forcedpp.api import cycles as cycles
from forcedpp.api import ensemble as ensemble
from forcedpp.api import invasion as invasion
from forcedpp.api import load as load
from forcedpp.api import manifolds as manifolds
from forcedpp.api import plot as plot
from forcedpp.api import reduce as reduce
from forcedpp.api import run as run
from forcedpp.api import simulate as simulate
from forcedpp.api import sweep as sweep
from forcedpp.api import tabulate as tabulate

__version__: str
