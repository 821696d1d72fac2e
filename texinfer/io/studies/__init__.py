"""The tables that describe a study: cohorts, outcomes and tissues."""
