"""The tables and folders that describe a study: cohorts, outcomes, groups, pairs and tissues."""
