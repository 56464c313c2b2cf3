"""Gives LeRobot the robot type `safe_impedance`: see docs/policies.md."""

from .robot import SafeImpedance, SafeImpedanceConfig

__all__ = ["SafeImpedance", "SafeImpedanceConfig"]
