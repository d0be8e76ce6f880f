"""A model of one run, and what z3 proves of it for every size."""
