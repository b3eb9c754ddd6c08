"""The error that users see."""


class InputError(Exception):
    """Bad input. The message names the file, the key or line, and the fix. Commands exit with 2."""
