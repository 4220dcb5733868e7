"""The bookkeeping between trials and an algorithm, shared by `Optimizer` and the server."""
