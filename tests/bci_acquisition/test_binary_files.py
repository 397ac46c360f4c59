import contextlib
import json
import subprocess
import sys
import tracemalloc

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_acquisition.files import open_recording
from bci_acquisition.files.bdf_writer import write_recording
from bci_core.errors import UserError
from bci_core.recording import Mark, Recording
from bci_core.stream import StreamInfo
from support.formats import write_brainvision, write_cnt, write_gdf1, write_xdf
from support.tools import bci, refusal

COUNTS = np.random.default_rng(0).integers(-1000, 1000, (1000, 4))
EVENTS = [(100, 1), (700, 2)]


def write_edf(path, signals=None, annotations=()):
    signals = signals or [edf_signal(COUNTS[:, 0], "C3"), edf_signal(COUNTS[:, 1], "C4")]
    edfio.Edf(signals, annotations=annotations).write(path)
    return path


def edf_signal(data, label, rate_hz=100, unit="uV"):
    ranges = {"physical_range": (-32768, 32767)}
    return edfio.EdfSignal(data.astype(float), rate_hz, label=label, physical_dimension=unit, **ranges)


def write_fif(path):
    raw = mne.io.RawArray(COUNTS.T * 1e-6, mne.create_info(4, 100, "eeg"), first_samp=500, verbose="error")
    raw.set_annotations(mne.Annotations([1, 7], [0, 0], ["1", "2"])).save(path, verbose="error")
    return path


def patch(path, at, content):
    path.write_bytes(path.read_bytes()[:at] + content + path.read_bytes()[at + len(content) :])
    return path


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])
    return path


def test_every_real_file_gives_its_known_values(recordings):
    for name, known in json.loads((recordings / "formats/expected.json").read_text()).items():
        path = recordings / "formats" / name
        if known["needs"]:
            with pytest.raises(UserError, match="--rate"):
                open_recording(path)
        file = open_recording(path, rate_hz=(known["needs"] or {}).get("rate"))
        channel_count = 1 if file.format == "thinkgear" else len(file.info.channels)
        found = (file.format, file.info.rate_hz, channel_count, file.sample_count)
        assert found == (known["format"], known["rate"], known["channels"], known["samples"]), name
        assert sum(len(chunk.samples) for chunk in file.chunks(97)) == known["samples"], name
        if known["first_uv"] is None:
            assert file.info.unit == "" and any("--unit" in warning for warning in file.warnings), name
        else:
            assert (file.info.unit, file.load().samples[0, 0]) == ("uV", pytest.approx(known["first_uv"])), name


def test_inspect_gives_the_promised_keys(recordings):
    facts = json.loads(bci("inspect", recordings / "formats/thinkgear.bin", "--json").stdout)
    known = {"format": "thinkgear", "rate": 512, "channels": ["Fp1"], "samples": 24778, "unit": "uV"}
    assert facts == known | {"first": [5.2734375], "marks": {}}


def test_a_biosemi_status_channel_becomes_marks(recordings):
    path = recordings / "formats/bdf_status.bdf"
    events = mne.find_events(mne.io.read_raw_bdf(path, verbose="error"), shortest_event=1, verbose="error")
    assert [(round(m.onset_s * 500), int(m.label)) for m in open_recording(path).marks] == [
        (a, c) for a, _, c in events
    ]


def test_marks_count_from_the_first_sample_when_a_file_starts_within_a_second(recordings):
    path = recordings / "formats/edf_plus.edf"
    onsets_s = [annotation.onset for annotation in edfio.read_edf(path).annotations]
    assert [mark.onset_s for mark in open_recording(path).marks] == pytest.approx(onsets_s)


WRITERS = {
    "cnt": (lambda folder: write_cnt(folder / "a.cnt", COUNTS, 100, EVENTS), 0.1),
    "gdf": (lambda folder: write_gdf1(folder / "a.gdf", COUNTS, 100, b"uV", EVENTS), 1),
    "brainvision": (lambda folder: write_brainvision(folder / "a.vhdr", COUNTS, 100, EVENTS), 0.5),
    "fif": (lambda folder: write_fif(folder / "a_raw.fif"), 1),
}


@pytest.mark.parametrize("format_", WRITERS)
def test_formats_read_by_mne_give_microvolts_and_marks(format_, tmp_path, capfd):
    write, microvolts = WRITERS[format_]
    file = open_recording(write(tmp_path))
    assert (file.format, file.info.unit, file.warnings) == (format_, "uV", ())
    assert np.allclose(file.load().samples, COUNTS * microvolts, atol=1e-3)
    assert [(mark.onset_s, mark.label[-1]) for mark in file.marks] == [(1, "1"), (7, "2")]
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("format_", WRITERS)
def test_formats_read_by_mne_give_what_they_have_when_cut_short(format_, tmp_path):
    write, microvolts = WRITERS[format_]
    path = write(tmp_path)
    data = path.with_suffix(".eeg") if format_ == "brainvision" else path
    cut(data, data.stat().st_size * 6 // 10 + 1)
    file = open_recording(path)
    assert 400 <= file.sample_count < 700 and "cut short" in file.warnings[0]
    assert np.allclose(file.load().samples, COUNTS[: file.sample_count] * microvolts, atol=1e-3)


@pytest.mark.parametrize("size", [2, 4])
@pytest.mark.parametrize("claimed", [0, 777])
def test_a_cnt_with_a_wrong_count_of_samples_shows_their_size_by_their_values(size, claimed, tmp_path):
    path = patch(write_cnt(tmp_path / "a.cnt", COUNTS, 100, EVENTS, size), 864, claimed.to_bytes(4, "little"))
    recording = open_recording(path).load()
    assert np.allclose(recording.samples, COUNTS * 0.1) and [mark.onset_s for mark in recording.marks] == [1, 7]


@pytest.mark.parametrize(("stated", "unit", "factor"), [(b"mV", "uV", 1000), (b"\xb5V", "uV", 1), (b"", "", 1)])
def test_a_gdf_unit_that_mne_does_not_know_is_not_taken_for_volts(stated, unit, factor, tmp_path):
    recording = open_recording(write_gdf1(tmp_path / "a.gdf", COUNTS, 100, stated, EVENTS)).load()
    assert recording.info.unit == unit and np.allclose(recording.samples, COUNTS * factor)


def lab_recording(path):
    labels = "".join(f"<channel><label>{name}</label><unit>millivolts</unit></channel>" for name in "ABCD")
    stamps = 100 + np.arange(1000) / 100 + 3 * (np.arange(1000) >= 420)
    return write_xdf(
        path,
        [
            ("cues", "Markers", 0, "", -50.0, [151.0, 160.0, 161.0], ["left", "right", "intent/clench/clench"]),
            ("motion", "Accelerometer", 500, "", 0.0, stamps[:60], COUNTS[:60, :3]),
            ("amp", "EEG", 100, f"<channels>{labels}</channels>", 0.0, stamps, COUNTS),
        ],
    )


def test_xdf_marks_follow_the_clock_offsets_and_a_pause_is_a_gap(tmp_path):
    file = open_recording(lab_recording(tmp_path / "a.xdf"))
    assert file.info == StreamInfo(100, ("A", "B", "C", "D"), "uV")
    assert [(c.first_index, len(c.samples)) for c in file.chunks(1000)] == [(0, 420), (720, 580)]
    assert [(round(mark.onset_s, 3), mark.label) for mark in file.marks] == [(1, "left"), (10, "right")]
    assert np.array_equal(file.load().samples[1000], COUNTS[700] * 1000)
    assert open_recording(tmp_path / "a.xdf", stream="motion").sample_count == 60


def test_an_xdf_that_is_cut_short_invents_no_sample(tmp_path):
    path = lab_recording(tmp_path / "a.xdf")
    file = open_recording(cut(path, path.stat().st_size - 5))
    assert file.sample_count == 950 and "cut short" in file.warnings[0]


def test_an_edf_of_several_rates_gives_its_biosignals_and_names_the_rest(tmp_path):
    signals = [
        edf_signal(COUNTS[:, 0], "C3", unit="mV"),
        edf_signal(COUNTS[:, 1], "C4"),
        edf_signal(COUNTS[:, 2], "Temp", unit="degC"),
        edf_signal(COUNTS[:500, 3], "Chin", 50),
    ]
    file = open_recording(write_edf(tmp_path / "a.edf", signals))
    assert file.info == StreamInfo(100, ("C3", "C4"), "uV") and "--stream" in file.warnings[0]
    assert np.array_equal(file.load().samples, COUNTS[:, :2] * [1000, 1])
    assert open_recording(tmp_path / "a.edf", stream="50Hz").info.channels == ("Chin",)


def test_an_edf_without_a_unit_says_so_and_takes_one(tmp_path):
    path = write_edf(tmp_path / "a.edf", [edf_signal(COUNTS[:, 0], "C3", unit="")])
    assert "--unit" in open_recording(path).warnings[0]
    file = open_recording(path, unit="mV")
    assert (file.info.unit, file.load().samples[0, 0], file.warnings) == ("uV", COUNTS[0, 0] * 1000, ())


def test_one_channel_without_a_unit_is_named_and_leaves_the_others_theirs(tmp_path):
    signals = [edf_signal(COUNTS[:, 0], name, unit=unit) for name, unit in [("C3", "uV"), ("C4", "uV"), ("DC", "")]]
    file = open_recording(write_edf(tmp_path / "a.edf", signals))
    assert file.info.unit == "uV" and "no unit for DC" in file.warnings[0]


def test_a_pause_in_a_discontinuous_edf_is_a_gap(tmp_path):
    path = patch(write_edf(tmp_path / "a.edf", annotations=[edfio.EdfAnnotation(1, 2, "go")]), 192, b"EDF+D")
    path.write_bytes(path.read_bytes().replace(b"+9\x14\x14\0", b"+12\x14\x14"))
    assert [(c.first_index, len(c.samples)) for c in open_recording(path).chunks(1000)] == [(0, 900), (1200, 100)]


def test_an_edf_that_is_cut_short_gives_what_it_has(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    file = open_recording(cut(path, path.stat().st_size - 1000))
    assert np.array_equal(file.load().samples, COUNTS[:700, :2]) and "cut short" in file.warnings[0]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.unlink(), "no such file"),
        (lambda path: cut(path, 0), "empty"),
        (lambda path: cut(path, 100), "cut short"),
        (lambda path: cut(path, 600), "cut short"),
        (lambda path: cut(path, 1100), "cut short"),
        (lambda path: patch(path, 252, b"9999"), "limit is 1024"),
        (lambda path: patch(path, 236, b"99999999"), "limit is 30"),
        (lambda path: patch(path, 244, b"0.000001"), "limits of"),
        (lambda path: patch(path, 244, b"soon    "), "not a number"),
        (lambda path: patch(path, 256 + 3 * 216, b"99999999"), "limit of 64 MB"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(spoil, cause, tmp_path):
    path = write_edf(tmp_path / "a.edf")
    spoil(path)
    with pytest.raises(UserError, match=f"a.edf: .*{cause}"):
        open_recording(path)


def test_a_count_of_samples_that_a_file_cannot_hold_sets_no_memory_aside(tmp_path):
    huge = (2**30).to_bytes(4, "little")
    with pytest.raises(UserError, match="limit of 64 MB"):
        open_recording(patch(WRITERS["gdf"][0](tmp_path), 256 + 216 * 4, huge))
    path = lab_recording(tmp_path / "a.xdf")
    file = open_recording(patch(path, path.stat().st_size - 50 * 25 - 4, huge))
    assert file.sample_count == 950 and "damaged" in file.warnings[0]


def test_the_command_refuses_without_a_traceback(tmp_path):
    assert "gone.edf: there is no such file" in refusal("inspect", tmp_path / "gone.edf")


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    edf = write_edf(folder / "a.edf", annotations=[edfio.EdfAnnotation(1, 2, "go")])
    return [edf, lab_recording(folder / "a.xdf"), WRITERS["gdf"][0](folder), WRITERS["cnt"][0](folder)]


@given(st.integers(0, 3), st.lists(st.tuples(st.integers(4, 1400), st.binary(min_size=1, max_size=4)), max_size=4))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(sound_files, which, damage):
    path = sound_files[which].with_stem("damaged")
    path.write_bytes(sound_files[which].read_bytes())
    for at, content in damage:
        patch(path, at, content)
    with contextlib.suppress(UserError):
        file = open_recording(path)
        assert sum(len(chunk.samples) for chunk in file.chunks(64)) == file.sample_count


def test_bids_events_replace_the_marks_of_the_file_beside_them(tmp_path):
    path = write_edf(tmp_path / "sub-1_task-a_eeg.edf", annotations=[edfio.EdfAnnotation(1, 2, "own")])
    events = "onset\tduration\ttrial_type\r\n5\tn/a\tright hand\r\n2,5\t1,5\t左手\r\n"
    (tmp_path / "sub-1_task-a_events.tsv").write_text(events, encoding="utf-16")
    assert open_recording(path).marks == (Mark(2.5, 1.5, "左手"), Mark(5, 0, "right hand"))


def test_a_long_recording_is_read_in_flat_memory(tmp_path):
    samples = np.tile(COUNTS.astype(np.float32), (1000, 2))
    write_recording(tmp_path / "a.bdf", Recording(StreamInfo(2000, tuple("abcdefgh"), "uV"), samples))
    tracemalloc.start()
    count = sum(len(chunk.samples) for chunk in open_recording(tmp_path / "a.bdf").chunks(500))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == len(samples) and peak < samples.nbytes / 5


def test_edf_opens_without_the_heavy_libraries(tmp_path):
    script = "import sys, pathlib, bci_acquisition.files as f; f.open_recording(pathlib.Path(sys.argv[1])).load()"
    script += "; print(sys.modules.keys() & {'mne', 'pyxdf', 'scipy', 'brainflow'})"
    assert subprocess.check_output([sys.executable, "-c", script, write_edf(tmp_path / "a.edf")]) == b"set()\n"
