"""Run the chains; align, pool and diagnose them."""
