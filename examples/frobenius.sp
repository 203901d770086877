# In characteristic p, the p-th power of a sum is the sum of the p-th powers.

interp (x + y)^7 over GF(7)

# Over Q this would have 8*10^14 terms.
interp (x + y + z)^(7^9) over GF(7)

# Results are formal: x^7 - x is zero at every element of GF(7), but it is not zero.
interp prod(x - k, k = 0..6) over GF(7)
zerotest x^7 == x over GF(7)

# This cancels only modulo 2.
rinterp (x^2 + 1)/(x + 1) over GF(2)
