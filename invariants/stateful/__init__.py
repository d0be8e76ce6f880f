"""Sequences of updates, drawn or constructed, on any engine and under every check."""
