"""Constraints: a small grammar, and the trees that it builds. Nothing is run as Python."""
