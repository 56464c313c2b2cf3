"""What the arm is doing and what touches it, from inputs that have been checked."""
