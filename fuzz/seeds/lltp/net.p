% A net.
fof(t-1, axiom, !(P.a * P.a -o Q)).
fof(m, axiom, P.a * P.a * R).
fof(goal, conjecture, Q * (R + 0)).
