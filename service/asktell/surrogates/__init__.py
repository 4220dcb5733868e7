"""Models of the objective, and acquisition functions on them."""
