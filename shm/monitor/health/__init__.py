"""How the sensors are doing."""
