"""Hourly series for a site: from weather reports or from monthly totals, and their files."""
