from vibref._compiled import cached


def test_a_loop_still_runs_where_numba_has_no_place_for_its_cache():
    scope = {}
    exec("def double(x):\n    return 2 * x", scope)  # it has no file, and so no folder beside it
    assert cached(scope["double"])(21) == 42
