# Modulo 2, the terms of a symmetric determinant cancel in pairs, and only the involutions are left.

S = matrix(4, 4, (i, j) -> s[min(i, j), max(i, j)])
whole = interp det(S)
terms(whole)

field GF(2)
interp det(S)

# Moore's determinant is the product of all linear forms that are not zero.
moore = det(matrix(3, 3, (i, j) -> v[i]^(2^(j - 1))))
interp moore
assert moore == prod(sum(mod((k - mod(k, 2^(i - 1)))/2^(i - 1), 2)*v[i], i = 1..3), k = 1..7)
