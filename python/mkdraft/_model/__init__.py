"""`Model`, as users write it, and `Plan`, what is then simulated."""
