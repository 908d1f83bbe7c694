"""Helpers for the tests. None of them uses the code that it helps to check."""
