"""`MKData`, the one type that joins data and simulations to the estimators."""
