"""Selective averaging of the decision variables (Rouban and Mikhalev, 2020)."""

from asktell.algorithms.selective_averaging.algorithm import SelectiveAveraging

ALGORITHM = SelectiveAveraging
