"""Prices for the jobs, at which each party chooses its part of the joint plan for itself."""
