"""The cases of `exports/awkward`, each with the counts that its pick list must have."""

import json
import shlex

import obp_models as obp


def keywords(flags):
    pairs = zip(flags[::2], flags[1::2], strict=True)
    return {flag[2:].replace("-", "_"): int(v) if v.isdigit() else v for flag, v in pairs}


def counts(rows):
    keys = {"orders": "order", "aisles": "aisle", "distinct_locations": "location"}
    distinct = {name: len({row[key] for row in rows}) for name, key in keys.items()}
    skus, units = len({row["sku"] for row in rows}), sum(row["quantity"] for row in rows)
    return distinct | {"distinct_skus": skus, "units": units, "lines": len(rows)}


def test_each_case_is_right_or_refused_with_a_flag(data, monkeypatch):
    monkeypatch.chdir(data / "exports" / "awkward")
    for case in json.loads((data / "exports" / "awkward" / "cases.json").read_text()):
        (file, *flags), expected = shlex.split(case["args"]), case["expect"]
        demanded, allowed = expected.pop("refuse", None), expected.pop("or_refuse", None)
        try:
            instance, refusal = obp.read(file, **keywords(flags)), ""
        except obp.InputError as error:
            refusal = str(error)
        if refusal or demanded:
            assert (demanded or allowed or "no refusal") in refusal, file
            assert "--" in refusal, file
            continue
        result = obp.solve(instance, method="fcfs")
        if clean := expected.pop("same_as", None):
            twin = obp.read(clean, **keywords(flags[-2:]))
            assert obp.solve(twin, method="fcfs").solution == result.solution, file
        assert expected.items() <= counts(obp.pick_list(instance, result)).items(), file
