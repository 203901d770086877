# Symbolic determinants. A matrix is written by rows, built from a rule, or loaded from a file.

interp det([[a, b, c], [c, a, b], [b, c, a]])
interp det(load("matrix.txt"))

# The squared area of a triangle from its sides, by the Cayley-Menger determinant.
interp -det([[0, 1, 1, 1], [1, 0, c^2, b^2], [1, c^2, 0, a^2], [1, b^2, a^2, 0]])/16

# The entries of this product are long, but its determinant is short. Only the answer sets the cost.
n = 12
L = matrix(n, n, (i, j) -> if(i > j, l[i, j], if(i == j, 1, 0)))
U = matrix(n, n, (i, j) -> if(i < j, u[i, j], if(i == j, x^i, 0)))
interp det(L*U)

# Vandermonde's determinant of order 20 has 20! terms. It can still be compared with its factors.
V = matrix(20, 20, (i, j) -> z[i]^(j - 1))
zerotest det(V) == prod(prod(z[j] - z[i], j = i + 1..20), i = 1..20)
