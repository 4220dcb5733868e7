"""asktell side by side with other optimizers: `python -m benchmarks.versus --help`."""
