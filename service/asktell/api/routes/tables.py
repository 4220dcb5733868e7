"""Import and export."""

from asktell.api.endpoint import Routes

routes = Routes()
