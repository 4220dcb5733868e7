"""A package, so that one browser serves these tests and closes after the last of them."""
