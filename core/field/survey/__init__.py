"""From a crew's catch, visit and site tables to one `Survey`."""

from .survey import read_survey

__all__ = ["read_survey"]
