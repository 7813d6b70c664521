"""The mode manager's topics: the active mode by name, and commands to change it."""

from collections.abc import Sequence

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from attctl.ros.nodes.live import LiveChanges
from attitude_control.config.problems import suggestion
from attitude_control.framework.signals import MODE
from attitude_control.nodes.lockstep import Lockstep

_REPEAT_S = 1.0  # for subscribers that do not ask for the last message


def offer_mode(shell: Lockstep, names: Sequence[str], live: LiveChanges) -> None:
    node, slot = shell.node, shell.graph.slot(MODE.item())
    publisher = node.create_publisher(String, "mode", QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    published = String()

    def publish(again: bool) -> None:
        name = names[int(shell.machine.memory[slot])]
        if again or name != published.data:
            published.data = name
            publisher.publish(published)

    def on_command(message: String) -> None:
        try:
            if message.data not in names:
                raise ValueError(f"there is no mode {message.data[:60]!r}. {suggestion(message.data[:60], names)}")
            if message.data != published.data:  # so that a publisher may repeat itself
                live.request("mode", to=message.data)
        except ValueError as error:
            node.get_logger().warning(f"rejected a message on command/mode: {error}", throttle_duration_sec=1.0)

    shell.after_tick.append(lambda: publish(again=False))
    node.create_timer(_REPEAT_S, lambda: publish(again=True))
    node.create_subscription(String, "command/mode", on_command, 10)
