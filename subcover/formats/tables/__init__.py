"""Delimited tables: of sets, of memberships, and of points."""
