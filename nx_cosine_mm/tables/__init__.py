"""What follows from a record without another search or fit."""
