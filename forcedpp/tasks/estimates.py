"""What a run will cost: for `fpp check`, and for the look at disk and memory before it starts."""

from dataclasses import dataclass

# What any analysis of state space takes, however little it is asked: SciPy and the kernels to load,
# and the attributes and first chunks of its tables.
LEAST_SECONDS, LEAST_MEMORY, LEAST_FILE_SIZE = 2.0, 3e8, 1e5
PROCESS_BYTES = 1.5e8  # the interpreter with its libraries


@dataclass(frozen=True)
class Footprint:
    """The bytes that follow from the settings alone, whatever the run finds."""

    memory: float  # in one process
    file_size: float
    journal_size: float
    advice: str  # how to need less, as a sentence without its full stop


@dataclass(frozen=True)
class Estimate:
    seconds: float  # on one core, with the model compiled
    memory: float  # bytes in one process
    file_size: float  # bytes
    parallel: bool = True  # whether more cores shorten it
    rough: bool = True  # whether it has to guess how much there is to find
