"""One HTML page of every estimate and plot."""
