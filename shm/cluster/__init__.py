"""Several processes and their data directories: who monitors what, who is alive, and backups."""
