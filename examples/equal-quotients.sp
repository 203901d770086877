# Are two sparse quotients equal? In lowest terms these have a hundred terms, so neither is reduced.
# If every numerator and denominator has at most T terms, the numerator of the difference has at
# most 2*T^2, and that many points decide the question (Ben-Or and Tiwari, §9).

f = (x^100 - y^100)/(x - y)
g = (x^101*z - x*y^100*z)/(x^2*z - x*y*z)
h = (x^100 + y^100)/(x + y)

explain zerotest f == g, terms = 8
zerotest f == h, terms = 8
