"""Many runs from one definition, on threads or on Dask."""
