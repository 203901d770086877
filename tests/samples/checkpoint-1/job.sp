:set format plain
interp det([[x, 1/3], [10^30, y^-2]])
rinterp opaque(1/x + 1/(y + 1))
solve([[a, x], [1, a + 1]], [1, 0]) over GF(2^8, a)
interp opaque(x*y - I) over Q(I), method = bt, terms = 2
zerotest x^2 == x over GF(2)
