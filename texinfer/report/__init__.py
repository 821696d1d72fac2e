"""Plots of a record, and the page that holds them."""
