"""How large a net may be. docs/language.md states these; each is refused before the work that it guards."""

MAX_FILE_BYTES = 2_000_000
MAX_FILES = 200
MAX_NAME_LENGTH = 200
MAX_NUMBER_LENGTH = 100
MAX_EXPONENT = 300  # numbers are 0 or lie within 1e-300 .. 1e300
MAX_NESTING = 150
MAX_MODULE_DEPTH = 20
MAX_STATEMENTS = 50_000  # with every use of a module written out
MAX_TOKENS = 1_000_000  # words and signs, counted in the same way
MAX_ERRORS = 20
