"""Bayesian search on a fractional Euclidean distance matrix (Pozniak and Sakalauskas, 2020)."""

from asktell.algorithms.fedm_bayes.algorithm import FedmBayes

ALGORITHM = FedmBayes
