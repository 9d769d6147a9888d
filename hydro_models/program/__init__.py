"""The compiled program, which every method can cut up without knowing the formulation."""
