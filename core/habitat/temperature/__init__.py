"""Stream temperature along the network."""

from .temperature import Lapse, Temperatures, add_temperature

__all__ = ["Lapse", "Temperatures", "add_temperature"]
