"""Run tasks on threads or on a cluster. Nothing here knows what a task computes."""
