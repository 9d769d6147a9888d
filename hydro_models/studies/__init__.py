"""Comparison studies. Nothing is imported here, so that the process of a run need not wait for pandas and plotly."""
