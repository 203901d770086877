# Linear matroid parity: from pairs of vectors, choose pairs that together form a basis.
# By Lovász's theorem the solutions are the terms of the Pfaffian of the sum of x[k]*(a ∧ b).

# Row k of A and row k of B are a pair.
A = [[1, 0, 0, 0], [0, 0, 1, 0], [1, 1, 0, 0], [1, 0, 1, 0]]
B = [[0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 0, 2]]
wedges = matrix(4, 4, (i, j) -> sum(x[k]*(A[k, i]*B[k, j] - A[k, j]*B[k, i]), k = 1..4))

interp pfaffian(wedges), method = bt, terms = 6

# Modulo 2 the same vectors have fewer solutions.
interp pfaffian(wedges) over GF(2), method = gks, terms = 6
