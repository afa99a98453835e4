"""The scheduling methods, their registry, and the integer form that they share."""
