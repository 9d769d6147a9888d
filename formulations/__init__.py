"""The built-in formulations, one per module. They use nothing that another package could not."""
