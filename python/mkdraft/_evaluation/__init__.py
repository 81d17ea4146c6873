"""Scoring estimators against runs whose α is known."""
