"""The share of one core that the imagery and words decoders take, on the virtual operator's signal.

    python benchmarks/imagery_and_words.py

Each default runs beside its paper's method. Samples arrive in chunks of 20 ms, as they do in a node.
"""

import os
import time
from dataclasses import replace
from importlib.util import find_spec

from bci_core.start import ONE_THREAD

os.environ.update(ONE_THREAD)

import numpy as np

from bci_bringup.virtual.body import perform
from bci_bringup.virtual.cortex import Cortex
from bci_bringup.virtual.face import Face
from bci_core.recording import Recording
from bci_core.stream import Chunk
from bci_decoders.decoder import DEFAULT, PAPER, DecoderKind
from bci_decoders.registry import decoder_kind
from bci_decoders.runner import Runner
from bci_decoders.training import train

CHUNK_S, RUN_S = 0.02, 60.0
SIXTEEN = ("C3", "C4", "C1", "C2", "C5", "C6", "CP1", "CP2", "CP3", "CP4", "CP5", "CP6", "FC1", "FC2", "FC3", "FC4")


def core_percent(kind: DecoderKind, recording: Recording, method: str) -> float:
    runner = Runner(kind, train(kind, recording, method)[0], recording.info, kind.settings())
    rate_hz = recording.info.rate_hz
    size = round(CHUNK_S * rate_hz)
    started_s = time.process_time()
    for first in range(0, round(RUN_S * rate_hz), size):
        runner.push(Chunk(recording.samples[first : first + size], first, first / rate_hz))
    return 100 * (time.process_time() - started_s) / RUN_S


def main() -> None:
    imagery, words = decoder_kind("imagery"), decoder_kind("words")
    pairs = [perform(Cortex(seed, 500.0), imagery.cues("quick", imagery.settings())) for seed in range(8)]
    cap = Recording(replace(pairs[0].info, channels=SIXTEEN), np.hstack([p.samples for p in pairs]), pairs[0].marks)
    face = perform(Face(rate_hz=1000.0), words.cues("quick", words.settings(vocabulary=("up", "down", "stop"))))
    runs = [(imagery, pairs[0], DEFAULT), (imagery, cap, DEFAULT), (imagery, pairs[0], PAPER), (words, face, DEFAULT)]
    for kind, recording, method in runs + ([(words, face, PAPER)] if find_spec("torch") else []):
        signal = f"{len(recording.info.channels)} channels at {recording.info.rate_hz:g} Hz"
        print(f"{kind.name} {method}, {signal}: {core_percent(kind, recording, method):.1f}% of a core", flush=True)


if __name__ == "__main__":
    main()
