% Loaded beside a workload: prints the processor seconds of its work alone, without start-up,
% compilation or setup, and fails if the final store is wrong.
measure(Size, Steps) :-
    setup(Size),
    statistics(cputime, Start),
    work(Size, Steps),
    statistics(cputime, End),
    correct(Size, Steps),
    Seconds is End - Start,
    format("~6f~n", [Seconds]).
