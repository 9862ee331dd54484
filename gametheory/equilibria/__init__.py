"""Equilibria of a payoff table. Nothing here knows of scheduling."""
