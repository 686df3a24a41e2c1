"""The faults that a user can mend. Each message gives the cause and the remedy."""


class VolhouseError(Exception):
    """Shown as one plain message, with no traceback."""


class Refusal(VolhouseError):
    """A file that cannot be read safely. The loader adds the file's name."""


class PassingFault(VolhouseError):
    """A fault that may be gone in a minute, such as a held lock: the only kind that is retried."""
