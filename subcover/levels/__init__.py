"""One run of the paper's data structure: Algorithms 2 to 5."""
