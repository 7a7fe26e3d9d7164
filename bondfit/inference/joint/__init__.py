"""The solver's side: one joint's unknowns, their priors, the objective and its descent."""
