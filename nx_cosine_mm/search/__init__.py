"""The search for the best partition, the number of communities and the power of the weights.

It works on the sparse model with one community per node, which is the degree-corrected block model
of Karrer and Newman (2011) with a rate inside each community and one between them.
`pipeline.find_start` settles the model, and its `Start` searches anew for each chain.

References are in docs/bibliography.md.
"""
