import json

import pytest
from click.testing import CliRunner

import estiba
from estiba.instances.writing import read_plan
from estiba.jobs.cli import main

QUICK = ["--epochs", "2", "--interval", "0.02", "--no-ray"]


@pytest.fixture
def solve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["solve", *arguments])


def summary_of(solve, instance):
    with open("order.json", "w") as file:
        json.dump(instance, file)
    outcome = solve("order.json", *QUICK)
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


def test_the_plan_goes_to_its_file_the_summary_to_stdout_and_progress_to_stderr(solve):
    outcome = solve("BR1:1", "--plan", "plan.json", "--islands", "ga=1", "--set", "ga.population=4", *QUICK)
    assert outcome.exit_code == 0, outcome.output
    [run] = estiba.Store().runs().to_pylist()
    assert read_plan("plan.json") == estiba.Store().plan(run["run_id"])
    assert outcome.stdout.split()[:2] == ["Fill", f"{run['fill']:.2f}%"]
    assert outcome.stdout.split()[-1] == run["run_id"]
    assert "% full" in outcome.stderr
    assert "\x1b" not in outcome.output


def test_the_summary_gives_weight_containers_and_what_was_left_under_their_own_names(solve):
    summary = summary_of(
        solve,
        {
            "containers": [{"name": "[bold]van", "length": 4, "width": 2, "height": 2, "max_weight": 100}],
            "cargo": [
                {"name": "cube", "length": 2, "width": 2, "height": 2, "quantity": 1, "weight": 1.5},
                {"name": "[/mast] :ship:", "length": 9, "width": 1, "height": 1},
            ],
        },
    )
    for expected in (
        "50.00%",
        "1 of 2 pieces",
        "1.5 of 100 kg",
        "1 × [bold]van (lower bound: 1)",
        "1 × [/mast] :ship:: ",
    ):
        assert expected in summary


def test_the_summary_gives_loading_metres(solve):
    truck = {"name": "truck", "length": 1360, "width": 240, "height": 100, "count": 1}
    pallets = {"name": "pallet", "length": 120, "width": 80, "height": 100, "quantity": 6}
    instance = {"length_unit": "cm", "goal": "length", "containers": [truck], "cargo": [pallets]}
    assert "240 cm: 2.40 loading metres" in summary_of(solve, instance)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--plan", "absent/plan.json"], "plan.json"),
        (["--time", "-1"], "time must be"),
        (["--islands", "annealing=1"], "unknown search"),
        (["--islands", "ga", "--set", "ga.populace=3"], "populace"),
        (["--store", "s3://bucket/runs"], "not supported"),
    ],
)
def test_bad_options_are_refused_before_a_run_begins(solve, store, arguments, message):
    outcome = solve("BR1:1", "--no-ray", *arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert not store.exists()
