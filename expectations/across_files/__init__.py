"""Checks that compare one office's files with each other."""
