"""Summaries for the terminal and the notebook, and the look of every plot."""
