"""Survey designs compared by precision and cost."""

from .compare import Comparison, Costs, compare_designs

__all__ = ["Comparison", "Costs", "compare_designs"]
