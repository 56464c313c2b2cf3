"""The links' shapes, their distances, and the scene around the arm."""
