"""The guided best-offspring hybrid genetic algorithm (Avramenko, Zheldak and Koriashkina)."""

from asktell.algorithms.gbohga.algorithm import Gbohga

ALGORITHM = Gbohga
