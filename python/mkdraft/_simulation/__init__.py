"""Running a model, and the `Run` that results."""
