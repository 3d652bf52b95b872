import pytest

import obp_models as obp


def arrivals(tmp_path, *gaps, present=0, to_come=3, encoding="utf-8", end="\n"):
    header = f"Numero de pedidos iniciales: {present}", f"Numero de pedidos entregados: {to_come}"
    path = tmp_path / "arrivals.txt"
    path.write_bytes(end.join([*header, *map(str, gaps)]).encode(encoding))
    return obp.read_arrivals(path)


@pytest.mark.parametrize("spare", [(), (7,)])
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", " \r\n\r\n")])
def test_gaps_add_up_to_minutes(tmp_path, caplog, spare, encoding, end):
    times = arrivals(tmp_path, 30_000, 0, 90_000, *spare, present=2, encoding=encoding, end=end)
    assert times == [0, 0, 0.5, 0.5, 2]
    assert not caplog.records


def test_gaps_beyond_the_spare_one_are_mentioned(tmp_path, caplog):
    assert arrivals(tmp_path, 60_000, 1, 1, to_come=1) == [1]
    assert "only as many gaps count" in caplog.text


@pytest.mark.parametrize(
    ("gaps", "header", "cause"),
    [
        ((1, 2), {}, "line 4: too few arrival times: .* 3 orders .* after 2 gaps"),
        ((1, -2, 3, 4), {}, "line 4: the gap .* must not be negative"),
        ((1, 2, 3, -4), {}, "line 6: the gap .* must not be negative"),
        ((1, "nan", 3), {}, "line 4: the gap .* must be finite"),
        (("1,5", 2, 3), {}, "line 3: the gap .* must be a number"),
        ((1, 2, 3), {"present": -1}, "line 1: .* must not be negative"),
        ((1, 2, 3), {"present": 10**11}, "line 1: .* more than the limit"),
        ((1, 2, 3), {"to_come": ""}, "line 2: expected a label, a colon and the number"),
    ],
)
def test_faults_name_file_line_and_cause(tmp_path, gaps, header, cause):
    with pytest.raises(obp.InputError, match=f"arrivals.txt: {cause}"):
        arrivals(tmp_path, *gaps, **header)


def test_published_files_have_the_orders_in_their_names(data):
    files = sorted((data / "arrivals").glob("*/*.txt"))
    assert files
    for file in files:
        assert len(obp.read_arrivals(file)) == int(file.stem.split("_")[2])
