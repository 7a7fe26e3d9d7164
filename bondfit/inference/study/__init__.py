"""Series beside one another: ratios to a reference, and trends with a condition."""
