"""Files to and from the model."""
