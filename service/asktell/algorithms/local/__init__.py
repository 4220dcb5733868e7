"""Local searches: small state machines that nest in the state of a method."""
