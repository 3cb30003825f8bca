"""The local store, which also holds the queues of outgoing messages."""
