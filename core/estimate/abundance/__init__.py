"""Abundance and biomass at each site."""

from .abundance import Abundance, AbundanceOptions, estimate_abundance

__all__ = ["Abundance", "AbundanceOptions", "estimate_abundance"]
