% walk.lcc in CHR.
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_option(optimize, full).
:- chr_constraint at(+int, +int), edge(+int, +int), visits(+int, +int).

edge(I, J) \ at(I, N), visits(J, C) <=> N > 0 | M is N - 1, D is C + 1, visits(J, D), at(J, M).

setup(Size) :- build(Size, Size).
build(0, _) :- !.
build(K, Size) :- I is K - 1, J is K mod Size, edge(I, J), visits(I, 0), build(I, Size).

work(_, Steps) :- at(0, Steps).

correct(Size, Steps) :- I is Steps mod Size, find_chr_constraint(at(I, 0)).
