"""The `asktell` command."""
