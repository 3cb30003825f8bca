"""The text formats of strong-motion agencies and archives, one module each."""
