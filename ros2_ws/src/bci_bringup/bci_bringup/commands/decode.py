"""`bci decode DECODER FILE [--profile DIR] [--cued]`"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

from bci_acquisition.files import RecordingFile
from bci_bringup.commands import options
from bci_core.intent import Intent
from bci_decoders.registry import decoder_kind
from bci_decoders.runner import Runner, decide_cued

CHUNK_S = 0.25  # short enough to name a channel that is bad only for a moment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_decoder_arguments(parser)
    parser.add_argument("--profile", type=Path, metavar="DIR", help="some decoders work without one")
    parser.add_argument("--cued", action="store_true", help="one forced choice for each mark")
    options.add_settings_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    kind = decoder_kind(arguments.decoder)
    settings = options.decoder_settings(kind, arguments)
    file = options.open_file(arguments)
    model = options.load_model(kind, arguments.profile)
    intents: Iterable[Intent]
    with options.blaming(arguments.file):
        if arguments.cued:
            intents = decide_cued(kind, model, file.load(), settings)
        else:
            intents = _stream(Runner(kind, model, file.info, settings), file)
        print("time\tlabel\tconfidence")
        for intent in intents:
            print(f"{intent.stamp_s:.4f}\t{_cell(intent.label)}\t{intent.confidence:.3f}")


def _stream(runner: Runner, file: RecordingFile) -> Iterator[Intent]:
    told: set[tuple[str, str]] = set()
    for chunk in file.chunks(max(1, round(CHUNK_S * file.info.rate_hz))):
        yield from runner.push(chunk)
        for channel, cause in sorted(runner.faults.items() - told):
            told.add((channel, cause))
            where = f"channel {channel}: " if channel else ""
            options.warn(f"from {chunk.stamp_s:.1f} s: {where}{cause}. No command is given while that lasts.")


def _cell(label: str) -> str:
    """A label is the user's text: it must not break the table, nor run as a formula in a spreadsheet."""
    label = " ".join(label.split())
    if len(label) > 1 and label[0] in "=+-@" and not label[1:].isdigit():
        label = "'" + label
    return '"' + label.replace('"', '""') + '"' if '"' in label else label
