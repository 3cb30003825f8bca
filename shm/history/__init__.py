"""What has happened to each building: its events, inspections and standing level."""
