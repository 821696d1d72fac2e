"""Delimited text and .xlsx: one reader for every table, the points in one, and results as CSV."""

from texinfer.io.tables.table import Table, read_table

__all__ = ["Table", "read_table"]
