"""What no single state shows: distributions, expectations, ratios to the optimum, and growth."""
