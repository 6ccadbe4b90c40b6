"""Arrays of paths, constants for each, and traces. The values are closed forms, or those of the command line."""

import io
import json
import math
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import pandas
import pytest

import smc
from smc import _native

EXAMPLES = Path(__file__).parents[2] / "examples"
SBML = Path(__file__).parents[2] / "tests/command_line/sbml_files"
GENE = """const double make = 10; const double half = 1; const double lose = ln(2) / half; const int burst = 1;
    species M; reaction -> burst M @ make; reaction M -> 0 @ lose;"""
ENDLESS = "species M; reaction -> M @ 1e6; reaction M -> 0 @ 1;"


@pytest.fixture
def compilations(monkeypatch):
    calls, compile = [], _native.compile
    monkeypatch.setattr(_native, "compile", lambda *arguments: calls.append(arguments) or compile(*arguments))
    return calls


def assert_mean(values, expected):
    assert abs(values.mean() - expected) <= 4.5 * values.std() / math.sqrt(len(values)) + 1e-6


def test_paths_are_those_of_the_command_line():
    paths = smc.load(EXAMPLES / "queue.smc").simulate(until=3, every=0.1, paths=300, seed=5)
    words = ["simulate", EXAMPLES / "queue.smc", "--until=3", "--every=0.1", "--paths=300", "--each", "--seed=5", "--format=json"]
    printed = json.loads(subprocess.check_output([sys.executable, "-m", "smc", *words]))["results"][0]["paths"]
    assert paths.values.tolist() == [[state["values"] for state in path["states"]] for path in printed]
    assert paths.to_pandas().columns.tolist() == ["path", "time", "jobs"]


def test_a_real_constant_changes_without_compiling_again(compilations):
    model = smc.parse(GENE)
    for make, half in [(10, 1), (4.5, 2), (0, 1), (30, 0.5)]:
        paths = model.simulate([half], paths=4000, seed=1, constants={"make": make, "half": half})
        assert paths.columns == ("M",)
        assert_mean(paths["M"][:, 0], make * half / math.log(2) / 2)
    assert len(compilations) == 1


def test_each_path_has_its_row_on_any_threads(compilations):
    model, dice = smc.parse(GENE), numpy.random.default_rng(1)
    table = pandas.DataFrame({"make": dice.choice([2.0, 20.0], 8000), "burst": dice.choice([1, 3], 8000)})
    counts = model.simulate([1], constants=table, seed=1)["M"][:, 0]
    assert len(compilations) == 2
    for (make, burst), rows in table.groupby(["make", "burst"]):
        assert_mean(counts[rows.index], make * burst / math.log(2) / 2)
    for same in [table.to_records(index=False), table.to_dict("records")]:
        assert (model.simulate([1], constants=same, seed=1, threads=1)["M"][:, 0] == counts).all()


def test_kept_sums_follow_the_constants():
    model = smc.parse("const double k; species A : array [0..299] = 1; for i : 0..299 reaction A[i] -> 0 @ k*(1+mod(i,2)); endfor")
    for k in [1, 0.1]:
        left = model.sample("at(1, sum(i : 0..299, A[i]))", paths=500, seed=1, constants={"k": k})
        assert_mean(left, 150 * (math.exp(-k) + math.exp(-2 * k)))


def test_constants_reach_first_values_flows_events_and_bounds():
    text = """hybrid const double x0; const double k; const double T; species n;
        module m x : double init x0; flow x' = k*x; endmodule event when time>=T -> (n'=1);"""
    table = {"x0": [1, -2], "k": [-1, 0.5], "T": [0.5, 3]}
    paths = smc.parse(text).simulate([0, 2], constants=table, seed=1)
    assert paths["x"] == pytest.approx(numpy.array([[1, math.exp(-2)], [-2, -2 * math.e]]), rel=1e-5)
    assert paths["n"].tolist() == [[0, 1], [0, 0]]
    assert smc.parse(text).sample("at(T, x)", constants=table) == pytest.approx([math.exp(-0.5), -2 * math.exp(1.5)], rel=1e-5)


@pytest.mark.parametrize(
    ("rest", "formula", "expected"),
    [
        ("[] x<3 -> p+q : (x'=x+1); endmodule init x=1 endinit", "F<=2 x=3", 1),
        ("[] 1-p-q>0 -> (x'=1); endmodule", "F<=1 x=1", 0),
        ('[] true -> true; endmodule label "low" = x<p;', '"low"', 1),
    ],
)
def test_constants_mean_the_same_for_each_path(rest, formula, expected):
    model = smc.parse(f"dtmc const double p; const double q; module m x : [0..3]; {rest}")
    assert model.sample(formula, constants={"p": 0.7, "q": 0.3}).tolist() == [expected]


def test_parameters_of_sbml_change_too(compilations):
    model = smc.load(EXAMPLES / "sbml/toggle.xml", scale=10)
    for decay in [1, 2]:
        assert_mean(model.simulate([1], paths=2000, seed=1, constants={"most": 0, "decay": decay})["LacI"][:, 0], 37 * math.exp(-decay))
    assert len(compilations) == 1


def test_a_sample_has_the_value_of_each_path():
    model = smc.parse("const double k = 2; species A = 1, B; reaction A -> B @ k; reaction A -> 0 @ 2;")
    assert_mean(model.sample("first(A=0)", paths=5000, seed=1), 0.25)
    assert_mean(numpy.isinf(model.sample("first(B=1)", paths=5000, seed=1, constants={"k": 6})), 0.25)
    assert model.sample("F B=1", paths=999, seed=3).mean() == pytest.approx(model.check("P=? [ F B=1 ]", samples=999, seed=3).estimate)
    with pytest.warns(smc.Doubt, match="3 of 3 paths"):
        assert numpy.isnan(smc.parse(ENDLESS).sample("first(M>1e9)", paths=3, max_steps=100)).all()


@pytest.mark.parametrize(
    ("arguments", "kind", "text"),
    [
        ({"times": [2, 1]}, ValueError, "do not decrease"),
        ({"times": [math.nan]}, ValueError, "finite"),
        ({"times": []}, ValueError, "times"),
        ({"paths": 0}, ValueError, "paths"),
        ({"paths": 10**8, "times": range(100)}, smc.Error, "no room"),
        ({"seed": -1}, ValueError, "seed"),
        ({"paths": 3, "constants": {"make": [1, 2]}}, ValueError, "each of 3"),
        ({"constants": {"make": [1, math.nan]}}, ValueError, "not finite"),
        ({"constants": {"make": [1, 2, -1]}}, smc.Error, "this is path 3"),
        ({"constants": {"make": [1, 2, -1], "burst": [2, 2, 1]}}, smc.Error, "this is path 3"),
        ({"constants": {"make": [1, None]}}, TypeError, "none missing"),
        ({"constants": {"mkae": 1}}, smc.Error, "did you mean"),
        ({"constants": numpy.ones((2, 2))}, TypeError, "names"),
        ({"show": "N"}, smc.Error, "undeclared-name"),
        ({"max_steps": 2}, smc.Error, "more than 2 steps"),
    ],
)
def test_bad_arguments_are_named(arguments, kind, text):
    with pytest.raises(kind, match=text):
        smc.parse(GENE).simulate(**{"times": [5], "seed": 1, **arguments})


def test_a_witness_is_a_trace():
    (witness,) = smc.load(EXAMPLES / "queue.smc").trace("fills", witness=True, seed=1)
    assert (witness["jobs"][-1], witness["jobs"].min(), witness.value) == (5, 1, True)


def test_each_trace_of_a_table_is_judged():
    frame = pandas.DataFrame({"t": [0, 0, 0, 4, 5, 6, 10, 10], "run": [*"abcabcab"], "y": [1, 1, 1, 1.1, 1.3, 1, 1, 1]})
    with pytest.warns(smc.Doubt):
        judged = smc.monitor(frame, "G<=10 y<1.2", time="t", path="run")
    assert [(own.path, str(own.verdict), own.time) for own in judged] == [("a", "true", 10), ("b", "false", 5), ("c", "unknown", None)]
    assert not judged
    with pytest.raises(smc.Error, match="`z`"):
        smc.monitor(frame, "G<=10 z<1.2", time="t", path="run")


def test_judgements_follow_their_threshold():
    table = {"time": [0, 1] * 900, "path": numpy.repeat(numpy.arange(10, 910), 2)}
    assert not smc.monitor(table, "P<0.1 [ F<=1 path>=10 ]")
    assert smc.monitor(table, "P>0.9 [ F<=1 path>=11 ]")


def test_threads_share_a_model():
    model = smc.parse(GENE)
    with ThreadPoolExecutor(4) as pool:
        means = list(pool.map(lambda make: model.sample("at(1, M)", paths=200, seed=1, constants={"make": make}).mean(), [5, 9] * 8))
    assert means == means[:2] * 8 and means[0] < means[1]


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.check("P=? [ F<=1e3 M>1e9 ]", samples=10**6),
        lambda model: model.simulate([1e9]),
        lambda model: model.sample("first(M>1e9)", paths=10**6),
        lambda model: model.trace(until=1e9),
    ],
)
def test_a_long_call_shows_progress_lets_threads_run_and_obeys_ctrl_c(call, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            drawn.set()

    drawn, terminal, before = threading.Event(), Terminal(), signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(sys, "stderr", terminal)
    threading.Thread(target=lambda: drawn.wait() and signal.raise_signal(signal.SIGINT), daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        call(smc.parse(ENDLESS))
    signal.signal(signal.SIGINT, before)
    assert terminal.getvalue().startswith("\r[")


def test_a_changing_constant_takes_no_noise_from_a_reversible_reaction():
    counts = smc.load(SBML / "net_rate.xml").sample("at(10, A)", paths=4000, constants={"f": 0.5}, seed=1)
    assert counts.var() == pytest.approx(25, rel=0.15)


@pytest.mark.parametrize("name, constant", [("first_count", "a0"), ("dose", "d")])
def test_a_later_row_that_is_rounded_warns(name, constant):
    with pytest.warns(smc.Doubt):
        smc.load(SBML / f"{name}.xml").sample("at(2, A)", constants={constant: [100.0, 0.4]}, seed=1)


def test_a_scheduler_is_read_again_after_it_has_been_saved_again(tmp_path):
    model, saved = smc.parse("mdp module m x : [0..2]; [a] x=0 -> (x'=1); [b] x=0 -> (x'=2); endmodule"), tmp_path / "s.json"
    for optimum, value in [("max", 1), ("min", 0)]:
        model.check(f"P{optimum}=? [ F x=1 ]", save_scheduler=saved)
        assert set(model.sample("F x=1", paths=20, scheduler=saved, seed=1)) == {value}


def test_a_formula_may_begin_with_a_variable_named_like_an_operator():
    model = smc.parse("species S = 1; species I; reaction S -> I @ 1e6;")
    assert set(model.sample("S>0 U[0,5] I>0", paths=20, seed=1)) == {1}
