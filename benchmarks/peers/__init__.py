"""Other programs, each set up as its own documentation suggests."""
