"""Tests and fits for point patterns."""
