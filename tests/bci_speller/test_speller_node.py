from bci_interfaces import msg
from std_msgs.msg import String

from bci_core.intent import Command
from bci_core.ros import messages, qos, topics
from bci_speller.graph import VIEW_TOPIC, SpellerSettings, nodes
from bci_speller.view import View
from support.tools import wait_until


def test_the_speller_follows_the_mode_and_its_text_and_words_survive_a_kill(start_nodes, probe):
    texts = probe.collect(String, topics.SPELLER_TEXT, qos.LATCHED)
    views = probe.collect(String, VIEW_TOPIC, qos.LATCHED)
    graph = nodes(SpellerSettings(), ["type:a"])
    process = start_nodes(graph).processes["speller"]
    commands = probe.publisher(msg.Command, topics.COMMAND)
    modes = probe.publisher(msg.Mode, topics.MODE, qos.LATCHED)

    def send(action, argument):
        commands.publish(messages.command_to_message(Command(0.0, action, argument)))

    def view():
        return View.from_json(wait_until(lambda: views, "a view")[-1].data)

    send("key", "no such key")
    send("type", "zbigniewa café")
    wait_until(lambda: texts and texts[-1].data == "zbigniewa café ", "the text")
    modes.publish(msg.Mode(output="arm"))
    wait_until(lambda: not view().active, "the speller to stand by")
    process.kill()
    process.wait()
    probe.node.destroy_publisher(modes)

    views.clear()
    start_nodes(graph)
    assert view().text == "zbigniewa café "
    wait_until(lambda: send("key", "clear") or view().text == "", "an empty text")
    assert "zbigniewa" in view().completions
