import contextlib
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_acquisition.files import open_recording
from bci_core.errors import UserError
from bci_core.recording import Mark
from bci_core.stream import StreamInfo

SIGNAL = np.random.default_rng(0).normal(0, 50, (120, 16)).round(2)
LABELS = ["rest"] * 40 + ["握拳"] * 30 + [""] * 50
CLEAN = "time,C3 (uV),C4 (uV),label\n" + "".join(
    f"{n / 250:.3f},{a},{b},{label}\n" for n, ((a, b), label) in enumerate(zip(SIGNAL[:, :2], LABELS, strict=True))
)
EPOCH_S = 1.7e9


def opened(folder, content, **options):
    path = folder / "a.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return open_recording(path, **options)


def lines(make_row, separator=", "):
    return "".join(separator.join(map(str, make_row(n, list(row)))) + "\n" for n, row in enumerate(SIGNAL))


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


SAVED = {
    "clean": CLEAN,
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "semicolons and decimal commas": decimal_commas(CLEAN.replace(",", ";")),
    "quoted decimal commas": decimal_commas(re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN)),
    "titles": "Session 2,,,\nMonday, 3 May\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "padding": CLEAN.replace(",", " , "),
    "commented header": "# made by numpy\n# " + CLEAN,
    "typeset minus": CLEAN.replace("-", "−"),
    "a row of units": CLEAN.replace("\n", "\ns,-,-,\n", 1),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "a total": CLEAN + "Total,1,2,\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_gives_the_same_however_it_was_saved(way, tmp_path):
    recording = opened(tmp_path, SAVED[way]).load()
    assert recording.info == StreamInfo(250, ("C3 (uV)", "C4 (uV)"), "uV")
    assert np.allclose(recording.samples, SIGNAL[:, :2])
    assert recording.marks == (Mark(0, 0.16, "rest"), Mark(0.16, 0.12, "握拳"))


@pytest.mark.parametrize(
    ("header", "count", "tail"),
    [
        ("%\n", 8, []),
        ("%\n", 8, [0.1, 0.2, 0.3]),
        ("%\n", 4, [0.1, 0.2, 0.3, "12:00:01.500"]),
        ("%\n", 16, [0.1, 0.2, 0.3, "12:00:01.500"]),
        ("%\n", 4, [0.1, 0.2, 0.3, "12:00:01.500", 1557936053329]),
        ("%Number of channels = 16\n", 16, [0.1, 0.2, 0.3, "12:00:01.500", 1557936053329]),
    ],
)
@pytest.mark.parametrize("localise", [str, decimal_commas])
def test_openbci_text_without_column_names_shows_its_board_by_its_width(header, count, tail, localise, tmp_path):
    rows = lines(lambda n, row: [n * 2 % 256 if count == 16 else n, *row[:count], *tail])
    file = opened(tmp_path, f"%OpenBCI Raw EEG Data\n{header}%Sample Rate = 200.0 Hz\n{localise(rows)}")
    assert (file.format, file.info.rate_hz, file.info.unit, file.warnings) == ("openbci", 200, "uV", ())
    assert np.allclose(file.load().samples, SIGNAL[:, :count])


@pytest.mark.parametrize("marker", ["Other", "Marker Channel"])
def test_an_openbci_marker_stays_on_its_sample_after_lost_packets(marker, tmp_path):
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), "Timestamp", marker, "Timestamp (Formatted)"]
    rows = lines(lambda n, row: [(200 + n + 20 * (n >= 50)) % 256, *row[:8], EPOCH_S, 3.0 * (n == 80), "10:00:00.000"])
    file = opened(tmp_path, "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n" + ", ".join(names) + "\n" + rows)
    assert [(chunk.first_index, len(chunk.samples)) for chunk in file.chunks(999)] == [(0, 50), (70, 70)]
    assert file.marks == (Mark(0.4, 0, "3"),)
    assert np.allclose(file.load().samples[100], SIGNAL[80, :8]) and np.isnan(file.load().samples[50:70]).all()


@pytest.mark.parametrize(("width", "count", "rate_hz"), [(32, 16, 125), (24, 8, 250), (15, 4, 200), (8, 4, 256)])
@pytest.mark.parametrize("marker", [[0.0], []])
def test_a_brainflow_file_shows_its_board_but_needs_its_rate(width, count, rate_hz, marker, tmp_path):
    rows = lines(lambda n, row: [0, *row[:count], *[0.0] * (width - count - 3), EPOCH_S + n / 99, *marker], "\t")
    with pytest.raises(UserError, match=f"--rate .*{rate_hz} Hz"):
        opened(tmp_path, rows)
    file = opened(tmp_path, rows, rate_hz=rate_hz)
    assert file.format == "brainflow" and np.allclose(file.load().samples, SIGNAL[:, :count])


def test_mind_monitor_events_are_marks_not_samples(tmp_path):
    def row(n, values):
        event = "2025-07-01 23:59:59.700,,,,,,,/Marker/1\n" if n in (0, 64) else ""
        seconds = 59.7 + n / 256
        return [f"{event}2025-07-01 {'23:59' if seconds < 60 else '00:00'}:{seconds % 60:06.3f}", 0.5, *values[:4], 1]

    file = opened(
        tmp_path, "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Elements\n" + lines(row, ",")
    )
    assert (file.format, file.info) == ("mind-monitor", StreamInfo(256, ("TP9", "AF7", "AF8", "TP10"), "uV"))
    assert np.allclose(file.load().samples, SIGNAL[:, :4])
    assert file.marks == (Mark(0, 0, "/Marker/1"), Mark(0.25, 0, "/Marker/1"))


def test_muse_player_rows_of_other_sensors_are_left_out(tmp_path):
    rows = lines(lambda n, row: [f"1.7e9, /muse/acc, 1, 2, 3\n{EPOCH_S + n / 220}", "/muse/eeg", *row[:4]])
    file = opened(tmp_path, rows)
    assert file.info.rate_hz == 220 and np.allclose(file.load().samples, SIGNAL[:, :4])


@pytest.mark.parametrize(
    ("header", "make_row", "count"),
    [
        ("", lambda n, row: row[:1], 1),
        ("EMG\n", lambda n, row: row[:1], 1),
        ("", lambda n, row: [n % 64, *row[:3]], 3),
        (",0,1,2\n", lambda n, row: [n, *row[:3]], 3),
        ("subject,a,b,AccX,class\n", lambda n, row: [7, *row[:3], n // 60], 2),
        ("a,b\nuV,uV\n", lambda n, row: row[:2], 2),
    ],
)
def test_only_the_biosignals_of_a_plain_table_are_channels(header, make_row, count, tmp_path):
    samples = opened(tmp_path, header + lines(make_row, ","), rate_hz=100).load().samples
    assert samples.shape == (120, count) and np.allclose(samples, SIGNAL[:, :count])


def test_columns_apart_by_spaces_and_one_column_of_decimal_commas_are_read(tmp_path):
    spaced = opened(tmp_path, lines(lambda n, row: row[:3], "   "), rate_hz=100)
    single = opened(tmp_path, decimal_commas("EMG\n" + lines(lambda n, row: row[:1])), rate_hz=100)
    assert np.allclose(spaced.load().samples, SIGNAL[:, :3]) and np.allclose(single.load().samples, SIGNAL[:, :1])


def test_channels_in_another_order_are_matched_by_name_and_a_missing_one_is_named(tmp_path):
    recording = opened(tmp_path, "C4,c3\n" + lines(lambda n, row: row[1::-1]), rate_hz=100).load()
    assert np.allclose(recording.pick(["C3", "C4"]).samples, SIGNAL[:, :2])
    with pytest.raises(UserError, match="no channel Cz"):
        recording.pick(["C3", "Cz"])


@pytest.mark.parametrize(("title", "time"), [("time_ms", lambda n: 4 * n), ("stamp", lambda n: EPOCH_S * 1000 + 4 * n)])
def test_the_rate_comes_from_a_time_column_whose_unit_is_known(title, time, tmp_path):
    assert opened(tmp_path, f"{title},a\n" + lines(lambda n, row: [time(n), row[0]])).info.rate_hz == 250


@pytest.mark.parametrize("time", [lambda n: 4 * n, lambda n: EPOCH_S + n // 40 / 6], ids=["no unit", "bursts"])
def test_a_doubtful_time_column_gives_no_rate(time, tmp_path):
    with pytest.raises(UserError, match="--rate"):
        opened(tmp_path, "time,a\n" + lines(lambda n, row: [time(n), row[0]]))


def test_a_last_line_that_is_cut_short_is_left_out_with_a_warning(tmp_path):
    file = opened(tmp_path, CLEAN + "0.480,1")
    assert file.sample_count == 120 and "cut short" in file.warnings[0]


def test_an_empty_cell_is_a_missing_sample(tmp_path):
    samples = opened(tmp_path, CLEAN.replace(f",{SIGNAL[9, 0]},", ",,")).load().samples
    assert np.argwhere(np.isnan(samples)).tolist() == [[9, 0]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace(str(SIGNAL[50, 1]), "oops"), r"line 52, column C4 \(uV\): 'oops'"),
        (CLEAN.replace(str(SIGNAL[50, 1]), "1,5"), "line 52 has more cells"),
        (CLEAN.replace(str(SIGNAL[0, 1]), "#DIV/0!"), "line 2, column C4"),
        ("a,b\n", "no rows of numbers"),
        ("1," * 40_000, "limit of 65536"),
        (("1.5," * 2000 + "\n") * 3, "limit is 1024"),
        (bytes(range(256)) * 4, "no recording"),
        ("%OpenBCI\n%Number of channels = 16\n%Sample Rate = 125 Hz\n0, 1.5, 2.5\n", "claims 16 channels"),
    ],
    ids=range(8),
)
def test_a_bad_table_is_refused_with_its_cause(content, cause, tmp_path):
    with pytest.raises(UserError, match=f"a.csv: .*{cause}"):
        opened(tmp_path, content)


CELLS = st.sampled_from(["1", "2.5", "-3,5", "1e99", "", "nan", "inf", "time", "label", "uV", '"', "%", "10:00:01"])


@given(st.lists(st.lists(CELLS, min_size=1, max_size=5), max_size=12), st.sampled_from(",;\t "), st.booleans())
def test_any_table_is_read_or_refused_but_never_crashes(tmp_path_factory, rows, delimiter, with_rate):
    with contextlib.suppress(UserError):
        content = "\n".join(map(delimiter.join, rows))
        file = opened(tmp_path_factory.getbasetemp(), content, rate_hz=100 if with_rate else None)
        assert file.load().samples.shape == (file.sample_count, len(file.info.channels))
