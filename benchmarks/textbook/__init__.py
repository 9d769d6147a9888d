"""The model that one would write by hand, straight on highspy. It imports nothing of hydro-models."""
