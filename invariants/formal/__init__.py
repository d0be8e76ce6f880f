"""Checks that leave nothing to chance: exhaustive search, a proof, and the tie between them."""
