"""The routes. Each is thin: it names a call in `asktell.sessions`, and who may make it."""
