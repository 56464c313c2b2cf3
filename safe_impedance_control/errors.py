"""The package's errors. Each message names the cause and the remedy."""


class SafeImpedanceError(Exception):
    """Base of every error that this package raises on purpose."""


class ConfigError(SafeImpedanceError, ValueError):
    """A parameter, a parameter file or a robot description cannot be used."""


class InputError(SafeImpedanceError, ValueError):
    """A measurement or a command cannot be used."""


class MotionError(SafeImpedanceError, RuntimeError):
    """The arm did not do what it was asked: a fault, a block, a timeout or another command."""
