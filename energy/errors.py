"""The one error that this package raises for bad input, and a helper to word it."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches


class DataError(ValueError):
    """A unit, a number or a file that cannot be used. `fix` says what to do about it."""

    def __init__(self, cause: str, fix: str = "", *, file: object = "", line: int = 0) -> None:
        self.cause, self.fix, self.file, self.line = cause, fix, file, line
        where = f"{file}:{line}: " if file and line else f"{file}: " if file else ""
        super().__init__(f"{where}error: {cause}" + (f"\n  fix: {fix}" if fix else ""))

    @staticmethod
    def together(errors: list[DataError]) -> DataError:
        """The first, with the text of them all."""
        errors[0].args = ("\n".join(map(str, errors)),)
        return errors[0]


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A question that names the nearest known word, or "" if none is near."""
    spellings = {name.casefold(): name for name in known}
    typed = word.casefold()[:100]
    near = get_close_matches(typed, spellings, n=5, cutoff=0.65)
    near.sort(key=lambda name: len(name) != len(typed) or sum(map(str.__ne__, name, typed)) > 1)  # one wrong key first
    return f"did you mean `{spellings[near[0]]}`?" if near else ""
