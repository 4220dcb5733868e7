"""The algorithm contract, the registry, and one module or folder per method."""
