"""The part of the unit cube where the constraints on parameters hold, and how to get into it."""
