"""Engines that are wrong on purpose. They prove that the checks can fail."""
