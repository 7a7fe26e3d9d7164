"""What a law is used for: simulation, prediction, anchorage and planning."""
