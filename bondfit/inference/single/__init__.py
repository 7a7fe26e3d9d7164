"""One test: its posterior, its reported law, the check and the verdict."""
