"""Parameters, constraints, objectives and trials, and their mapping to the unit cube."""
