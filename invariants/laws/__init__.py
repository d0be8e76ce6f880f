"""The laws that every oracle must keep."""

from invariants.laws.sample import LawError
from invariants.laws.verdict import check_oracle

__all__ = ["LawError", "check_oracle"]
