"""The regimes, payoff tables, equilibria and coalitions."""
