"""One test's model: its unknowns, their priors, the objective and the forward run."""
