"""Where samples enter: the rate limit, the journal, and the hand-over to the detectors."""
