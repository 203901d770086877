# An arm's singular poses are those at which the determinant of its Jacobian vanishes.

# Two links in a plane are singular when stretched or folded.
tip = [l1*cos(q1) + l2*cos(q1 + q2), l1*sin(q1) + l2*sin(q1 + q2)]
det(jacobian(tip, [q1, q2]))

# If the plane can turn about a vertical axis, the arm is also singular with its tip on that axis.
hand = [tip[1]*cos(q0), tip[1]*sin(q0), tip[2]]
factor det(jacobian(hand, [q0, q1, q2]))
