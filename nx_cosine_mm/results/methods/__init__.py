"""The methods of `Result` by theme: docstrings and checks, with the work done elsewhere."""
