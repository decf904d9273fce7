"""How work on one connection says that there is no answer."""


class Unsolvable(Exception):
    """Its text gives the reason, and where it can the remedy."""
