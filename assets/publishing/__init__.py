"""Putting the finished warehouse and reports in place."""
