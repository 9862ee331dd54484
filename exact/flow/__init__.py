"""A whole Pyomo model of a small instance, which users may extend."""
