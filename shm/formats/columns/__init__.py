"""Plain columns of numbers, as loggers and spreadsheets save them."""
