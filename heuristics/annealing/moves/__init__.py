"""The moves, under their names in the literature.

Each writes its edits into the `Move` and returns their count, or 0 if it found nothing to propose. None changes the
state.
"""
