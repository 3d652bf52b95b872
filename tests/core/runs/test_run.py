import obp_models as obp


def test_a_rule_that_says_stop_only_once_ends_the_run_and_its_phases_for_good():
    answers = iter([False, True])
    run = obp.Run(obp.Problem(obp.generate("henn", 2)), stop=[lambda _: next(answers, False)])
    phase = run.phase()
    assert [phase.done, phase.done, phase.done, run.done] == [False, True, True, True]
