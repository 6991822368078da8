"""How large an input may be. Each limit is far above real use, and keeps a refusal quick."""

MOST_BYTES = 4_000_000  # of a config, a model file or an XPPAUT file
MOST_DATA_BYTES = 50_000_000  # of a CSV file, which may have many columns
MOST_LEVELS = 20  # of YAML nesting; the config needs five
MOST_VALUES = 100_000  # in a YAML file, counting what each alias repeats
MOST_BRACKETS = 100  # of nesting in one expression; the parser recurses on these
MOST_OPERATIONS = 500_000  # in a model, with its functions and sums written out
MOST_CLASSES = 10_000  # of an index
MOST_ELEMENTS = 250_000  # of an array
MOST_FREE_ELEMENTS = 36  # of an array whose elements are all parameters; more are plain numbers
MOST_STATES = 256  # the tangent equations grow with the square of this
MOST_DELAYS = 64  # pairs of a state and a lag; each has a history of its own
MOST_EVENTS = 100  # entries of `events`; each is written into the kernels
MOST_OUTPUTS = 256  # each is a further state of the kernels that follow them
MOST_ROWS = 100_000  # of a data series, which each analysis stores; 270 years of days
MOST_AXES = 8
MOST_AXIS_POINTS = 10**7  # an axis is held in memory
MOST_GRID_POINTS = 10**9
MOST_MAP_PERIOD = 10**6  # steps in one forcing period of a map
MOST_NAME_LENGTH = 100
MOST_STARTS = 10**8  # of a search for cycles, or of a census
