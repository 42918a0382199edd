% pairs.lcc in CHR. Filling the store is part of the work.
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_option(optimize, full).
:- chr_constraint left(+int, +any), right(+int, +any), paired(+int).

paired(N), left(K, _), right(K, _) <=> M is N + 1, paired(M).

setup(_).

work(0, _) :- !, paired(0).
work(K, Steps) :- I is K - 1, left(I, a), right(I, b), work(I, Steps).

correct(Size, _) :- find_chr_constraint(paired(Size)).
