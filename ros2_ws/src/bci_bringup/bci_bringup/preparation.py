"""From a launch's arguments to the rig that it runs, with its sources and its profile settled."""

import atexit
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from bci_acquisition.files import open_recording
from bci_acquisition.graph import ReplaySettings
from bci_bringup.launch_arguments import LaunchArguments
from bci_bringup.rig import Rig, load_rig
from bci_bringup.virtual.body import perform
from bci_bringup.virtual.settings import VirtualSource
from bci_core.errors import UserError
from bci_core.files import data_folder
from bci_core.stream import StreamInfo
from bci_decoders.decoder import DecoderSettings
from bci_decoders.profile import Profile
from bci_decoders.registry import decoder_kind
from bci_decoders.runner import Runner
from bci_decoders.training import train

DEMOS = Path(__file__).parent / "data/demos"
UNCALIBRATED_SPELLER = ("clench", "blink")


def prepare_rig(name: str, arguments: LaunchArguments) -> Rig:
    """Refuses whatever can be known to be wrong before a process starts."""
    if arguments.rig:
        rig = load_rig(Path(arguments.rig).expanduser())
    else:
        rig = Rig() if arguments.replay else load_rig(DEMOS / f"{name}.yaml")
    if arguments.profile:
        rig = replace(rig, profile=_absolute(arguments.profile))
    if arguments.port >= 0:
        rig = replace(rig, console=replace(rig.console, port=arguments.port))
    if arguments.replay:
        file = _absolute(arguments.replay)
        rig = _replaying(rig, file) if arguments.rig else _rig_of_profile(rig, file, name)
    if name == "ssvep_speller":
        rig = _with_keyboard_frequencies(rig)

    all_virtual = bool(rig.sources) and all(isinstance(source, VirtualSource) for source in rig.sources.values())
    rehearse = all_virtual and not rig.profile
    folder = _scratch_folder() if rehearse else rig.profile or str(data_folder() / "profile")
    decoders = {kind: replace(settings, profile=settings.profile or folder) for kind, settings in rig.decoders.items()}
    rig = replace(rig, profile=folder, decoders=decoders)
    if all_virtual and not rig.speller.folder:  # a demo must not type into the user's own text
        rig = replace(rig, speller=replace(rig.speller, folder=_scratch_folder()))
    if rehearse:
        _calibrate_virtual_operator(rig)
    return replace(rig, decoders={kind: _checked(kind, settings, rig) for kind, settings in rig.decoders.items()})


def _absolute(typed: str) -> str:
    return str(Path(typed).expanduser().absolute())


def _scratch_folder() -> str:
    folder = tempfile.TemporaryDirectory(prefix="bci-virtual-")
    atexit.register(folder.cleanup)
    return folder.name


def _file_info(source: ReplaySettings) -> StreamInfo:
    return open_recording(Path(source.file), source.rate_hz or None, source.unit or None, source.stream or None).info


def _replaying(rig: Rig, file: str) -> Rig:
    """Each stream of the rig comes from the file's stream of that name, or else from all of the file."""

    def source(stream: str) -> ReplaySettings:
        try:
            _file_info(named := ReplaySettings(file, stream=stream))
        except UserError:
            return ReplaySettings(file)
        return named

    streams = list(rig.sources) or ["emg"]
    decoders = {kind: replace(s, stream=s.stream or streams[0]) for kind, s in rig.decoders.items()}
    return replace(rig, sources={stream: source(stream) for stream in streams}, decoders=decoders)


def _rig_of_profile(rig: Rig, file: str, name: str) -> Rig:
    """The decoders that the profile holds, as far as the recording has their channels."""
    source = ReplaySettings(file)
    info = _file_info(source)
    if not rig.profile:
        if name != "speller":
            raise UserError("replay:= needs profile:=DIR, which `bci train` makes, or rig:=FILE.")
        decoders = {kind: decoder_kind(kind).settings(stream="eeg") for kind in UNCALIBRATED_SPELLER}
        return replace(rig, sources={"eeg": source}, decoders=decoders)
    profile = Profile(Path(rig.profile))
    profile.require()
    fitting, refusals = [], []
    for kind in map(decoder_kind, profile.decoders()):
        try:
            Runner(kind, profile.model(kind.name), info, kind.settings())
            fitting.append(kind)
        except UserError as error:
            refusals.append(f"{file}: {error}")
    if not fitting:
        raise UserError(refusals[0] if refusals else f"{profile.folder}: holds no decoder. Add one with `bci train`.")
    for refusal in refusals:
        print(f"bci: warning: a decoder is left out. {refusal}", file=sys.stderr)
    stream = "emg" if any(kind.input == "emg" for kind in fitting) else "eeg"
    return replace(
        rig, sources={stream: source}, decoders={kind.name: kind.settings(stream=stream) for kind in fitting}
    )


def _with_keyboard_frequencies(rig: Rig) -> Rig:
    if "ssvep" not in rig.decoders:
        raise UserError("ssvep_speller needs an `ssvep` decoder, in the rig or in the profile.")
    kind, settings = decoder_kind("ssvep"), dict(vars(rig.decoders["ssvep"]))
    settings["frequencies"] = settings["frequencies"] or rig.flicker.frequencies
    ssvep = kind.settings(**settings)
    return replace(rig, decoders=rig.decoders | {"ssvep": ssvep})


def _calibrate_virtual_operator(rig: Rig) -> None:
    for name, settings in rig.decoders.items():
        kind = decoder_kind(name)
        if settings.profile != rig.profile or kind.borrows_from in rig.decoders:
            continue
        part = rig.sources[settings.stream].create(rig.operator.seed + 1)  # not the noise that it will make live
        model, calibration = train(
            kind, perform(part, kind.cues("quick", settings)), settings.method, settings.channels
        )
        Profile(Path(settings.profile)).save(model, calibration)
        trials = f"{len(calibration.marks)} trials, {calibration.duration_s:.0f} s of simulated signal"
        print(f"The virtual operator calibrated {name}: {trials}.", file=sys.stderr)


def _checked(name: str, settings: DecoderSettings, rig: Rig) -> DecoderSettings:
    kind, source = decoder_kind(name), rig.sources.get(settings.stream)
    model = Profile(Path(settings.profile)).model_for(kind)
    if isinstance(source, ReplaySettings):
        info, where = _file_info(source), source.file
        settings = replace(settings, check_rate=settings.check_rate and source.speed == 1)
        if kind.needs_model and model is None:
            Profile(Path(settings.profile)).model(name)  # says which is missing: the profile or the decoder
    elif kind.needs_model and model is None:
        print(f"bci: warning: {name} is not calibrated in {settings.profile}. The console can do it.", file=sys.stderr)
        return settings
    elif isinstance(source, VirtualSource):
        info, where = source.create(0).info, f"the virtual operator's {source.part}"
    else:
        return settings  # a device's channels are known only once it is open
    try:
        Runner(kind, model, info, settings)
    except UserError as error:
        raise UserError(f"{where}: {error}") from None
    return settings
