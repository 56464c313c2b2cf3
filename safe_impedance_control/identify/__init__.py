"""Identifies an arm from its recorded motion: docs/identify.md."""
