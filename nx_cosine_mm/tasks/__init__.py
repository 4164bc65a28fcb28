"""One module for each thing that a user can ask for, and the steps that they share."""
