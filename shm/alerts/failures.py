"""The ways in which a message does not get through. Their texts are published, so they never hold a URL."""


class Undelivered(Exception):
    """The receiver cannot be reached or asks for a pause, so all its messages wait."""


class Mishandled(Undelivered):
    """The receiver failed on this message, and may well take others."""


class Refused(Mishandled):
    """The receiver will not take this message, so in the end it is given up."""
