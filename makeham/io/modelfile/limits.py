"""How large a model file may be. docs/limits.md states these."""

MAX_MODEL_BYTES = 128 * 2**20
MAX_LABELS = 20_000_000
MAX_FRACTIONAL_LABELS = 100_000
MAX_INPUT_CELLS = 100_000_000
MAX_MODEL_INPUT_CELLS = 250_000_000
# A blank or an error is held apart from the numbers, in about ten times the room.
WEIGHT_OF_A_BLANK = 10
MAX_NODE_CELLS = 10**12
MAX_INCLUDE_DEPTH = 16
MAX_INCLUDES = 1_000
