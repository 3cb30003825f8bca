"""When shaking begins and ends at a building, and which samples belong to the event."""
