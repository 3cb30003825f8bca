"""Charts as data, for the dashboard and the report."""
