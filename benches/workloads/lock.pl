% lock.lcc in CHR.
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_option(optimize, full).
:- chr_constraint worker(+int), lock(+int).

worker(_) \ lock(N) <=> N > 0 | M is N - 1, lock(M).

setup(0) :- !.
setup(K) :- I is K - 1, worker(I), setup(I).

work(_, Steps) :- lock(Steps).

correct(_, _) :- find_chr_constraint(lock(0)).
