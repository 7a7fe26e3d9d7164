"""The first estimate of a law: networks, model folders and the shipped weights."""
