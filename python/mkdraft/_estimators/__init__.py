"""Estimators of α. They see `MKData` and nothing else."""
