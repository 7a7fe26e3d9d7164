"""Several tests as one population, and its design capacities."""
