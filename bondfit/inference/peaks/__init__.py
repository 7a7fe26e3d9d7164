"""A series law from peak loads and key points, with no curves."""
