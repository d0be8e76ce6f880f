"""Checks on the engines: invariants, statistics and proofs."""
