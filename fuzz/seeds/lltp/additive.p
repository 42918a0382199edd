fof(1, axiom, !A & (B -o 'c d')).
fof(goal, conjecture, (B -o 'c d' * top) & !(A + 1)).
