"""Results for other warning systems, in the Common Alerting Protocol."""
