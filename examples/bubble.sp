# The one-loop bubble with equal masses: B[a, b] is the integral over k, in d dimensions, of
# 1/((k^2 - m)^a ((k + p)^2 - m)^b), where p^2 = s and m is the squared mass.

# An integral with no positive index is zero.
J(a, b) = if(a <= 0 and b <= 0, 0, B[a, b])

# Integration by parts with the vectors k and k + p gives two identities, and symmetry a third.
first(a, b) = (d - 2*a - b)*J(a, b) - 2*a*m*J(a + 1, b) - b*J(a - 1, b + 1) + b*(s - 2*m)*J(a, b + 1)
second(a, b) = (d - a - 2*b)*J(a, b) - 2*b*m*J(a, b + 1) - a*J(a + 1, b - 1) + a*(s - 2*m)*J(a + 1, b)
identities = [[first(a, b), second(a, b), J(a, b) - J(b, a)] for a in 0..3 for b in 0..3]

rules = reduce(identities, [B[2, 1], B[2, 2], B[3, 0]])
rules
rules[B[3, 0]]

# The third argument prefers masters that are finite in two dimensions.
reduce(identities, [B[1, 1]], [B[2, 1], B[2, 0]])

# The series about d = 3 is found without recovering the whole coefficient.
series(reduce(identities, [B[2, 2]])[1], d, 3, 1)
