"""Failures described for a log that must hold nothing of users' data."""

import traceback


def describe_failure(error: BaseException) -> str:
    """The kind of error and where it arose. Its text is left out: it may quote a user's file."""
    return f"{type(error).__name__}\n{''.join(traceback.format_tb(error.__traceback__)).rstrip()}"
