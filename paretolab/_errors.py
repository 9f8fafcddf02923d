"""The error for bad input, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user can mend. The message names the cause and the fix."""


def suggest(word: str, valid: Iterable[str]) -> str:
    """A sentence that names the valid word nearest to ``word``, or lists the valid ones."""
    by_folded = {name.casefold(): name for name in valid}
    nearest = get_close_matches(str(word).casefold(), by_folded, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    return f"Choose from: {', '.join(by_folded.values())}."
