# This is the field of AES. Its generator `a` is a root of the modulus, and not a variable.
field GF(2^8, a, a^8 + a^4 + a^3 + a + 1)

# The bytes 0x53 and 0xCA are each other's inverses.
1/(a^6 + a^4 + a + 1)

# The matrix of MixColumns has order four.
M = matrix(4, 4, (i, j) -> [a, a + 1, 1, 1][mod(j - i, 4) + 1])
M^4

# The generator polynomial of a Reed-Solomon code with three check symbols.
interp prod(x - (a + 1)^k, k = 0..2)
