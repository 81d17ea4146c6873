"""Reading and writing files safely; knows nothing of genetics."""
