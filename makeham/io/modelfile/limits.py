"""How large a model file may be. docs/limits.md states these."""

MAX_MODEL_BYTES = 128 * 2**20
MAX_NESTING = 100
MAX_FAULTS = 100

MAX_LABELS = 20_000_000
MAX_FRACTIONAL_LABELS = 100_000
MAX_NODE_CELLS = 10**12
MAX_INPUT_CELLS = 100_000_000
MAX_MODEL_INPUT_CELLS = 250_000_000
# A blank, an error or a listed label is a Python object, and takes about ten times the room of a number.
WEIGHT_OF_AN_OBJECT = 10

MAX_INCLUDE_DEPTH = 16
MAX_INCLUDES = 1_000
MAX_REPEATED_BYTES = 4 * 2**20
