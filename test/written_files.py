"""Shared by the tests of what users write."""

from hypothesis import HealthCheck, settings

quick = settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def under(header, text):
    """Return `text` as a node's section of a parameter file."""
    return f"{header}:\n  ros__parameters:\n" + "".join(f"    {x}\n" for x in text.splitlines())
