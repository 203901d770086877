# Ben-Or and Tiwari, "A deterministic algorithm for sparse multivariate polynomial interpolation".
f = 3*x^2*y - 5*y^3 + 7*z

# Figure 1 takes 2T probes for at most T terms, and needs no bound on the degree.
explain interp f, method = bt, terms = 3

# §8 needs no bound at all, if the coefficients are positive.
explain interp 2*x^5 + x*y, method = bt, positive = true

# §9 works over a small field, with w, w - 1, w - 2, ... in place of the primes.
explain interp f over GF(5), method = bt, terms = 2
