"""The package's own errors."""

from .text import tr


class SurveyError(ValueError):
    """Bad input. The message is for the user: it names the layer, row or field, and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""


def require_choice(what: str, value: str, *allowed: str) -> None:
    """Refuse a misspelt option, which would otherwise act as some other one."""
    if value not in allowed:
        raise SurveyError(
            tr("'{value}' is no known {what}; choose one of {allowed}.").format(
                value=value, what=what, allowed=", ".join(allowed)
            )
        )
