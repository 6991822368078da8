"""What a run will cost, for `fpp check`."""

from dataclasses import dataclass

# What any analysis of state space takes, however little it is asked: SciPy and the kernels to load,
# and the attributes and first chunks of its tables.
LEAST_SECONDS, LEAST_MEMORY, LEAST_FILE_SIZE = 2.0, 3e8, 1e5


@dataclass(frozen=True)
class Estimate:
    seconds: float  # on one core, with the model compiled
    memory: float  # bytes in one process
    file_size: float  # bytes
    parallel: bool = True  # whether more cores shorten it
    rough: bool = True  # whether it has to guess how much there is to find
