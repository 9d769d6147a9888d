"""The simulator, which replays every schedule against its case. It shares no code with the model factory."""
