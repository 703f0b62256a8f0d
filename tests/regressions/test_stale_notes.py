from support.running import ROOT, each_machine, run

PROGRAM = ROOT / "tests/support/corner_programs/stale_notes.kl1"


@each_machine
def test_a_counted_variable_that_holds_a_stale_note_is_freed(on):
    result = run(PROGRAM, on, "lrc", "main(_)", max_cycles=10_000)
    assert result.status == 0, result.message
    assert result.statistics["cells"]["rc"]["left"] == 0
    assert result.statistics["cells"]["structure"]["left"] == 0
