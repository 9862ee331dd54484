"""Plots. Each function returns a Matplotlib figure, and Matplotlib is imported only then."""
