import contextlib
import re
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlink
from beamlink import BeamlinkWarning, InputError, load_scenario
from beamlink.experiments.scenario.loading import parse_assignment
from beamlink.experiments.scenario.messages import all_keys

BAD = {
    "array.elemnts=8": r"array\.elemnts\. Did you mean array\.elements\?",
    "aray.elements=8": r"Did you mean array\.elements\?",
    "snr_db=3": r"Did you mean (alignment|data)\.snr_db",
    "link.snr_db=3": r"Did you mean (alignment|data)\.snr_db",
    "alignment.snr=3": r"Did you mean alignment\.snr_db",
    "array=8": r"\[array\] has: elements",
    "array.elements=many": r'array\.elements must be a whole number, not "many"',
    "array.elements=true": r"array\.elements must be a whole number",
    "array.elements=6.5": r"array\.elements must be a whole number",
    "array.elements=-4": r"array\.elements must be at least 1",
    "array.elements=1e9": r"array\.elements must be at most 4,096",
    "array.dead_elements=[64]": r"array\.dead_elements .* 0 to 63",
    "alignment.snr_db=nan": r"alignment\.snr_db must be a finite number",
    "alignment.snr_db=1e9": r"alignment\.snr_db must be at most 200",
    "alignment.pilot_length=5001": r"alignment\.pilot_length .* a slot holds 5,000",
    "alignment.threshold=-1": r"alignment\.threshold must be",
    "alignment.threshold=balancd": r'Did you mean "balanced"',
    "alignment.slots=4": r"alignment\.slots cannot be used",
    "link.frame_ms=0.05": r"link\.frame_ms .* alignment \(7 slots",
    "link.slot_us=1e6": r"link\.slot_us",
    "sectors.design_error_probability=0.5": r"sectors\.design_error_probability .* below 0\.5",
    "sectors.span_deg=[10,10]": r"sectors\.span_deg must be",
    "sectors.wrap=true": r"equal-sine",
    "users.angle_deg=[30,-30]": r"users\.angle_deg must be",
    "users.distance_m=nan": r"users\.distance_m must be",
    "users.speed_m_per_s=3": r"users\.speed_m_per_s needs rays",
    "users.count=9000": r"users\.count",
    "channel.model=raleigh": r'Did you mean "rayleigh"',
    "channel.model=rays": r"channel\.file",
    "code.name=uncoded(40)": r"code\.name: .* limit is 16,384",
    "code.coset=11": r"code\.coset must be 7 bits",
    "code.file=none.txt": r"code\.file: Cannot read",
    "receiver.decoder=strongest": r"one slot a sector",
    "data.outage=1": r"data\.outage must be below 1",
    "sweep.alignment.snr=[1]": r"Did you mean alignment\.snr_db",
    "sweep.alignment.snr_db=[]": r"must be a list of values",
    "sweep.alignment.snr_db=[1,1.0]": r"a value twice",
    "sweep.array.elements=[8,0]": r"point array\.elements = 0",
    "sweep.run.seed={start=0,stop=1e9,step=1}": r"1,000,000,001 points, and the limit is 100,000",
    "elements": r"KEY=VALUE",
}


@pytest.mark.parametrize("setting", BAD)
def test_bad_input_gets_one_message_that_names_the_key(setting, cli):
    code, output, errors = cli("run", "--set", setting, "--json")
    assert (code, output) == (2, "")
    assert re.fullmatch(f"(Warning: .*\n)*Error: .*{BAD[setting]}.*\n", errors), errors
    assert not Path("results/results.json").exists()


VALUES = st.recursive(
    st.one_of(
        st.booleans(),
        st.integers(),
        st.floats(),
        st.text(max_size=5),
        st.sampled_from([0, 1, 2, 0.5, 10**400]),
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["start", "stop", "step", "count"]), inner)
    ),
    max_leaves=4,
)


@pytest.mark.slow
@settings(max_examples=1500)
@given(st.sampled_from(list(all_keys())), st.sampled_from(["", "sweep."]), VALUES)
def test_no_value_of_any_key_crashes_the_loader(dotted, prefix, value):
    with contextlib.suppress(InputError):
        scenario = load_scenario({prefix + dotted: value})
        assert load_scenario(scenario.to_dict()) == scenario


@pytest.mark.parametrize(
    ("sweep", "expected"),
    [
        ({"start": 0, "stop": 0.3, "step": 0.1}, [0, 0.1, 0.2, 0.3]),
        ({"start": 10, "stop": 0, "step": -4}, [10, 6, 2]),
        ({"start": -1, "stop": 1, "count": 3}, [-1, 0, 1]),
        ({"start": 1, "stop": 100, "count": 3, "scale": "log"}, [1, 10, 100]),
        (range(2, 9, 3), [2, 5, 8]),
    ],
)
def test_ranges(sweep, expected):
    assert load_scenario({"sweep": {"alignment": {"snr_db": sweep}}}).sweep == {
        "alignment.snr_db": expected
    }


def test_an_override_replaces_a_sweep_and_its_alternative():
    base = {"alignment.snr_db": 5, "sweep": {"array.elements": [8, 16]}}
    scenario = load_scenario(base, {"alignment.total_snr_db": 30, "array.elements": 4})
    assert (scenario.alignment.snr_db, scenario.sweep) == (None, {})
    with pytest.raises(InputError, match="both set"):
        load_scenario({"alignment": {"snr_db": 5, "total_snr_db": 30}})


def test_a_key_that_does_nothing_draws_a_warning():
    with pytest.warns(BeamlinkWarning, match="k_factor_db has an effect only"):
        load_scenario({"channel.k_factor_db": 3})


def test_set_takes_toml_or_a_bare_string():
    settings = [
        "run.frames=1e5",
        "code.coset=0000011",
        "beams.conjugate=TRUE",
        "alignment.snr_db = −2,5",
    ]
    assert [parse_assignment(each)[1] for each in settings] == [1e5, "0000011", True, -2.5]


CLEAN = (
    "[alignment]\nsnr_db = -2.5\n[users]\nangle_deg = [-30.5, "
    '60]\n[beams]\nmethod = "song"\nconstant_modulus = true\n'
)
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("# ±30° für Tests\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "upper case": CLEAN.upper().encode(),
    "spaces and empty rows": CLEAN.replace("\n", " \t\n\n  ").replace("song", " song ").encode(),
    "title": ("My experiment, take 2\n" + CLEAN).encode(),
    "minus and quotes": CLEAN.replace("-", "−")
    .replace('"song"', "“song”")
    .replace(" =", "\u00a0=")
    .encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_scenario_as_people_save_it_is_the_clean_one(form):
    Path("clean.toml").write_text(CLEAN)
    Path("saved.toml").write_bytes(SAVED[form])
    assert load_scenario("saved.toml") == load_scenario("clean.toml")


@pytest.mark.parametrize(
    "text",
    [
        "[run]\nframes = 100,000",
        "elements: 32\n[run]\nseed = 1",
        "just some words",
        "[run\nseed = 1",
    ],
)
def test_a_scenario_that_cannot_be_mended_for_certain_is_refused(text):
    Path("saved.toml").write_text(text)
    with pytest.raises(InputError, match="line"):
        load_scenario("saved.toml")


def test_paths_are_relative_to_their_scenario_even_with_backslashes():
    Path("site").mkdir()
    Path("site/one.toml").write_text(
        '[code]\nfile = "new\\Best.txt"\n[sweep]\n"beams.file" = ["../A.csv"]'
    )
    scenario = load_scenario("site/one.toml", {"array.file": "b.csv"})
    found = scenario.code.file, scenario.sweep["beams.file"][0], scenario.array.file
    assert found == tuple(
        str(Path.cwd() / name) for name in ("site/new/Best.txt", "A.csv", "b.csv")
    )


def test_init_writes_every_key_at_its_default_and_replaces_nothing():
    text = beamlink.init().read_text(encoding="utf-8")
    assert load_scenario("scenario.toml") == load_scenario()
    assert len(re.findall(r"(?m)^# \w+ = ", text)) == len(all_keys())
    Path("all.toml").write_text(
        re.sub(r"(?m)^# (\w+ = (?!\.\.\.).*)", r"\1", text), encoding="utf-8"
    )
    assert load_scenario("all.toml") == load_scenario()
    with pytest.raises(InputError, match="exists already"):
        beamlink.init()


@pytest.mark.parametrize("model", ["rayleigh", "sparse", "clustered"])
@pytest.mark.parametrize(
    "change", [{"array.downtilt_deg": 1e-9}, {"channel.elevation_spread_deg": 9}]
)
def test_a_key_warns_of_having_no_effect_just_if_it_has_none(model, change):
    keys = {"channel.model": model, "run.engine": "statistic", "run.frames": 500}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        changed = beamlink.run(keys, change).points[0]
    said_so = any("has an effect only" in str(each.message) for each in caught)
    assert said_so == (changed.counts == beamlink.run(keys).points[0].counts)
