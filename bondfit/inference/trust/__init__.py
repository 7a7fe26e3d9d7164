"""How far a fit can be trusted: intervals, ranking, the forward check and the verdict."""
