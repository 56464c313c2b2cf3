"""The arm as a Gymnasium environment: see docs/policies.md."""

try:
    from .arm_env import ArmEnv
except ModuleNotFoundError as error:
    if error.name not in ("gymnasium", "mujoco", "PIL"):
        raise
    raise ModuleNotFoundError(
        f'ArmEnv needs {error.name}: run pip install ".[env]" in the project', name=error.name
    ) from None

__all__ = ["ArmEnv"]
