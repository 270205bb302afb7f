"""Names the files that are about one property."""

import re

_UNSAFE_IN_FILE_NAME = re.compile(r'[:/\\*?"<>|\x00-\x1f]|^\.')


def witness_file_name(property_name: str, suffix: str = ".csv") -> str:
    """The name of a file about this property. A formula's id is any text, and must not lead out of the folder."""
    return _UNSAFE_IN_FILE_NAME.sub("-", property_name) + suffix
