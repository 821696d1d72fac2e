"""Delimited text and .xlsx: one reader for every table."""

from texinfer.io.tables.table import Table, read_table

__all__ = ["Table", "read_table"]
