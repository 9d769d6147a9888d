"""The built-in methods. They use nothing that another package could not, and know no formulation."""
