# The transfer function of a Sallen-Key low-pass filter, from Kirchhoff's law at two nodes.
# The input is 1, and the amplifier's gain is K.

voltages = solve([
    (va - 1)/R1 + (va - vb)/R2 + (va - out)*s*C1 == 0,
    (vb - va)/R2 + vb*s*C2 == 0,
    out == K*vb], [va, vb, out])

:set collect s
H = rinterp voltages[3]
H

# Its gain at DC, and how it depends on R1.
subs(H, s = 0)
numerator(diff(1/H, R1))
