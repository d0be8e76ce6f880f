"""Measurements for the docs. Peers run beside the engines, in one process."""
