"""The real `Run` on a few elements, with every update and every random choice tried."""
