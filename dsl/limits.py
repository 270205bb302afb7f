"""The limits on the size of a net's text, such as its length, its nesting and its numbers.

docs/language.md states them. Each is checked before the work that it guards, so that no text can fill the memory.
"""

MAX_FILE_BYTES = 2_000_000
MAX_FILES = 200  # that one net takes modules from
MAX_NAME_LENGTH = 200
MAX_NUMBER_LENGTH = 100
MAX_EXPONENT = 300  # numbers are 0 or lie within 1e-300 .. 1e300
MAX_NESTING = 150  # of brackets and operators; the checker recurses this deep, with a few frames for each level
MAX_MODULE_DEPTH = 20
MAX_STATEMENTS = 50_000  # with every use of a module written out
MAX_TOKENS = 1_000_000  # words and signs, counted in the same way
MAX_ARRAY_SIZE = 1_000
MAX_WRITTEN_OUT = 500_000  # terms that arrays and sums over them become
MAX_ERRORS = 20  # after which checking stops
