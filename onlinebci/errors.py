"""Failures that are shown to the user as they are, so each message gives the cause and the remedy."""


class OnlineBCIError(Exception):
    """The machine let us down: a full disk, a missing library. Exit status 1."""


class InputError(OnlineBCIError, ValueError):
    """Something that the user gave us is wrong. Exit status 2."""
