"""A page for each thing that a user does, named after its command. The doors and Python users both call them."""
