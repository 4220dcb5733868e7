"""`auto`: Gaussian-process search, global and local, that hands long runs to cheaper machines."""

from asktell.algorithms.auto.algorithm import Auto

ALGORITHM = Auto
