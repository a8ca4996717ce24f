"""Turns the shapes in which offices keep their data into the contract's rows: one for each life, and for each claim.

A column whose name starts with an underscore is a measure for the file's suite, and is not stored.
"""
