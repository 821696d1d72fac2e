"""The shape of a whole breast: its chest wall, nipple, depths and deepest cube."""
