"""One command, one verdict: the registry of checks, its runner and its reports."""
