% tree.lcc in CHR. Fresh names are heap indexes, which CHR can hash, rather than logic variables.
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_option(optimize, full).
:- chr_constraint tree(+int, +int), done(+int), join(+int, +int, +int).

tree(0, Reply) <=> done(Reply).
tree(Depth, Reply) <=>
    D is Depth - 1, Left is 2 * Reply, Right is Left + 1,
    join(Left, Right, Reply), tree(D, Left), tree(D, Right).
join(Left, Right, Reply), done(Left), done(Right) <=> done(Reply).

setup(_).

work(Size, _) :- tree(Size, 1).

correct(_, _) :- find_chr_constraint(done(1)).
