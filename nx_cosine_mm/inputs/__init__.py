"""From users' graphs, tables and labels to arrays, in one order of nodes."""
