"""What groups of companies are worth, and how to split the whole."""
