"""The zig-zag formulation and a rolling energy cap, as plugins for hydro-models."""
