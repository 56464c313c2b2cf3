"""The simulated arm, and everything that is measured on it. Needs the `sim` extra."""
