"""The sparse cosine model: A_ij ~ Poisson(d_i d_j eps + theta_i theta_j sum_k rho_k u_ik u_jk)."""
