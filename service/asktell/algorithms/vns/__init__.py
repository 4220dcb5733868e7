"""Continuous variable neighbourhood search, after Milosavljević (2018)."""

from asktell.algorithms.vns.method import VariableNeighbourhoodSearch

ALGORITHM = VariableNeighbourhoodSearch
