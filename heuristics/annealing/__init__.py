"""Simulated annealing: the state, its edits, the moves that propose them, and the cooling around them."""
