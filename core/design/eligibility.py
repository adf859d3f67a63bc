"""The public import path of `Eligibility`."""

from .frame.eligibility import Eligibility

__all__ = ["Eligibility"]
