"""Readers of annotations and sequences; knows nothing of MK tests."""
