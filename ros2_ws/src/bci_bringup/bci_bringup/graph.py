"""The one graph: a rig becomes the list of nodes that `ros2 launch` and `bci launch` both start."""

from dataclasses import replace
from pathlib import Path

from arm_control import graph as arm
from bci_acquisition import graph as acquisition
from bci_bringup.calibration.graph import calibrator_node
from bci_bringup.launch_arguments import LAUNCHES, LaunchArguments
from bci_bringup.reachability import Reach, work_out_reach
from bci_bringup.rig import Rig
from bci_bringup.virtual.settings import OperatorNodeSettings, VirtualSource
from bci_console import graph as console
from bci_core.errors import UserError, unknown
from bci_core.graph import NodeSpec
from bci_core.labels import IDLE
from bci_decoders.modes.bindings import with_defaults
from bci_decoders.modes.settings import SwitcherSettings
from bci_decoders.profile import Profile
from bci_decoders.registry import decoder_kind
from bci_speller import graph as speller
from bci_speller.flicker import graph as flicker


def build_graph(name: str, rig: Rig, arguments: LaunchArguments) -> list[NodeSpec]:
    """`rig` comes from `prepare_rig`."""
    launch = LAUNCHES[name]
    try:
        reach = work_out_reach(rig.bindings, rig.mode, _labels(rig), launch.outputs)
        outputs = _arm_nodes(rig, reach, arguments) if "arm" in launch.outputs else []
        if name == "ssvep_speller":
            reach = _without_choices(reach)
            outputs += [*speller.nodes(rig.speller, ["key:space"]), *flicker.nodes(rig.flicker)]
        elif "speller" in launch.outputs:
            outputs += speller.nodes(rig.speller, [str(bound) for bound in reach.actions["speller"]])
        else:
            outputs += speller.lcd_nodes(rig.speller)
    except UserError as error:
        raise UserError(f"{arguments.rig}: {error}" if arguments.rig else str(error)) from None
    mode = replace(rig.mode, input=reach.start.input, output=reach.start.output)
    streams = list(rig.sources)
    return [
        *source_nodes(rig, launch.task),
        *(NodeSpec("bci_decoders", "decoder", kind, settings) for kind, settings in rig.decoders.items()),
        NodeSpec("bci_decoders", "mode_switcher", "mode_switcher", SwitcherSettings.of(mode, reach.bindings)),
        *outputs,
        *([acquisition.recorder_node(rig.record, streams)] if rig.record else []),
        *([acquisition.marker_outlet_node(rig.lsl_markers)] if rig.lsl_markers else []),
        calibrator_node(rig.decoders, streams),
        *console.nodes(rig.console, streams, list(rig.decoders), launch.pages),
    ]


def source_nodes(rig: Rig, task: str = "idle") -> list[NodeSpec]:
    """`task` is the virtual operator's, unless the rig names one."""
    virtual = {stream: source for stream, source in rig.sources.items() if isinstance(source, VirtualSource)}
    # They must all begin on the same sample, or a replay of the recording would not give the live decisions.
    recorder = ("recorder",) if rig.record else ()
    listeners = {
        stream: (*(kind for kind, settings in rig.decoders.items() if settings.stream == stream), *recorder)
        for stream in rig.sources
    }
    nodes = [
        acquisition.source_node(stream, source, listeners[stream])
        for stream, source in rig.sources.items()
        if stream not in virtual
    ]
    if virtual:
        own = replace(rig.operator, task=task) if rig.operator.task == "auto" else rig.operator
        settings = OperatorNodeSettings(
            **vars(own), sources=virtual, wait_for=listeners, helped=rig.arm.assist, imagines="imagery" in rig.decoders
        )
        nodes.append(NodeSpec("bci_bringup", "operator", "operator", settings, ends_graph=own.seconds > 0))
    return nodes


def _labels(rig: Rig) -> set[str]:
    """What the decoders say now, or will once they are calibrated."""
    if not rig.decoders:  # intents then come from the console's keyboard, or from a lab's own node
        return {trigger.label for table in with_defaults(rig.bindings).values() for trigger in table}
    labels: set[str] = set()
    for name, settings in rig.decoders.items():
        kind = decoder_kind(name)
        model = Profile(Path(settings.profile)).model_for(kind)
        if model and model.decoder == name and kind.any_label:
            labels |= set(model.labels)
        else:
            labels |= {*kind.labels, *(cue.label for cue in kind.cues("quick", settings))} - set(IDLE)
    return labels


def _arm_nodes(rig: Rig, reach: Reach, arguments: LaunchArguments) -> list[NodeSpec]:
    if not {bound.action for bound in reach.actions["arm"]} - {"stop"}:
        raise UserError(f"no intent of {', '.join(rig.decoders)} moves the arm. Bind one: see docs/bindings.md.")
    for bound in reach.actions["arm"]:
        if bound.action == "pose" and bound.argument not in rig.arm.pose_names:
            raise UserError(f"bindings: {unknown('pose', bound.argument, rig.arm.pose_names)}")
    return arm.nodes(rig.arm, arguments.enabled, arguments.rviz, arguments.rqt, arguments.namespace)


def _without_choices(reach: Reach) -> Reach:
    """At the flickering keyboard the wrist picks the half, and the keyboard hears that for itself."""
    table = {trigger: bound for trigger, bound in reach.bindings["speller"].items() if bound.action != "choose"}
    return replace(reach, bindings=reach.bindings | {"speller": table})
