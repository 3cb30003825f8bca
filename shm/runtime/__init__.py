"""What a long-running process needs: worker threads, retries, health and metrics."""
