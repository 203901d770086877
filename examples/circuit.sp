# The transfer function of a Sallen-Key low-pass filter, from Kirchhoff's law at two nodes.
# The input is 1, and the amplifier's gain is K.

node_a = (va - 1)/R1 + (va - vb)/R2 + (va - out)*s*C1 == 0
node_b = (vb - va)/R2 + vb*s*C2 == 0
voltages = solve([node_a, node_b, out == K*vb], [va, vb, out])

:set collect s
H = rinterp voltages[out]
H

# These give the gain at zero frequency, and show how the denominator depends on R1.
subs(H, s = 0)
numerator(diff(1/H, R1))

# A ladder of n equal RC sections, by the recurrence for its input voltage when the output is 1.
V(n) = if(n <= 0, 1, (2 + s*R*C)*V(n - 1) - V(n - 2))
1/V(3)
coeff(V(200), s, 1)
