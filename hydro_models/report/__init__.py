"""Results as figures, and as one HTML page that opens offline."""
