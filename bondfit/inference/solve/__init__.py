"""Finding a family's law: starts, descent and posterior."""
