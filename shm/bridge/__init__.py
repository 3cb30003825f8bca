"""Carries a Raspberry Shake's UDP, or a SeedLink server's stations, to MQTT, as a process of its own."""
