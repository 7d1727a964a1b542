"""How the library refuses bad input and warns of doubtful results."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The data or the settings cannot be analysed. The message names the cause and the fix."""


class AnalysisWarning(UserWarning):
    """The fit ran, but something about it needs the analyst's attention."""


def suggestion(name: object, known: Iterable[object]) -> str:
    """Return " Did you mean 'x'?" for the closest known name, or "" when none is close."""
    by_folded = {str(candidate).casefold(): str(candidate) for candidate in known}
    close = get_close_matches(str(name).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[close[0]]!r}?" if close else ""
