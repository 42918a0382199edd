% ring.lcc in CHR. The node stays in the store, where the lcc agent is spawned again at each hop.
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_option(optimize, full).
:- chr_constraint node(+int, +int), token(+int, +int).

node(I, J) \ token(I, N) <=> N > 0 | M is N - 1, token(J, M).

setup(Size) :- build(Size, Size).
build(0, _) :- !.
build(K, Size) :- I is K - 1, J is K mod Size, node(I, J), build(I, Size).

work(_, Steps) :- token(0, Steps).

correct(Size, Steps) :- I is Steps mod Size, find_chr_constraint(token(I, 0)).
