# The poles of a filter: two RC stages with a buffer between them, and a series LC trap.

nodes = solve([
    (va - 1)/R1 + va*s*C1 == 0,
    (vb - va)/R2 + vb*s*C2 == 0,
    (out - vb)/R + out/(s*L + 1/(s*C)) == 0], [va, vb, out])

# Each factor of the denominator is a pole or a pair of poles, and the numerator is the notch.
factor nodes[3]

# The step response after the second stage, ready for a table of Laplace transforms.
apart(nodes[2]/s, s)

# At low frequencies, the coefficient of s is minus the delay.
series(nodes[3], s, 0, 2)
