"""What a run will cost: for `fpp check`, and for the look at disk and memory before it starts."""

from dataclasses import dataclass

# What any analysis of state space takes, however little it is asked: SciPy and the kernels to load,
# and the attributes and first chunks of its tables.
LEAST_SECONDS, LEAST_MEMORY, LEAST_FILE_SIZE = 1.5, 3e8, 1e5
ALONE_SECONDS = 2.0  # to start, and then to start the workers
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
    serial_share: float = 0.0  # of those, that more cores do not shorten
    rough: bool = True  # whether it has to guess how much there is to find

    def on(self, cores: float) -> float:
        """Return the seconds on so many cores. Workers join only once a run has begun."""
        alone = min(self.seconds, ALONE_SECONDS)
        share = self.serial_share + (1 - self.serial_share) / cores
        return alone + (self.seconds - alone) * share
