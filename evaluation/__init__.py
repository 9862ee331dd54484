"""The instance, plans, results, the profit rule, the chromosome evaluator and stop rules."""
