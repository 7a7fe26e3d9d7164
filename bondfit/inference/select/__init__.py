"""Choosing among families, and among the few alternatives that change the data."""
