"""Drives the controller's node from a Python program: see docs/python.md."""

from .arm import Arm

__all__ = ["Arm"]
