"""The shm command."""
