"""Writes a name as a CSV cell that a spreadsheet shows as it is, and never runs as a formula."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEED_QUOTES = frozenset(',"\r\n')


def as_cell(text: str) -> str:
    return quoted("'" + text if text.startswith(_FORMULA_STARTS) else text)


def quoted(text: str) -> str:
    """In quotation marks, if it needs them to stay one cell."""
    if _NEED_QUOTES.isdisjoint(text):
        return text
    escaped = text.replace('"', '""')
    return f'"{escaped}"'
