"""Several tests together: series, their design capacities, and studies."""
