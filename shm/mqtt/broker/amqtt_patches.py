"""amqtt's broker, mended where it loses messages and where it overlooks topic rights."""

import asyncio
from typing import Any

from amqtt.broker import Broker as Amqtt

from shm.mqtt.broker.access import may_read, may_write


class Router(Amqtt):  # type: ignore[misc]
    async def _client_message_loop(self, session: Any, handler: Any) -> None:
        """When a client leaves, amqtt forgets what it has acknowledged and not yet passed on."""
        queue, handler.taken = session.delivered_message_queue, None

        async def take() -> Any:
            handler.taken = await queue.get()
            return handler.taken

        handler.mqtt_deliver_next_message = take
        await super()._client_message_loop(session, handler)
        while handler.taken or not queue.empty():
            left = asyncio.get_running_loop().create_future()
            left.set_result(handler.taken or queue.get_nowait())
            await self._handle_message_delivery(session, handler, left)

    async def _handle_message_delivery(self, session: Any, handler: Any, message: Any) -> bool:
        handler.taken = None
        # OpenEEW's firmware publishes on $aws/… as it starts, for which amqtt would end its connection.
        if (sent := message.result()) and (sent.topic or "").startswith("$"):
            return True
        return bool(await super()._handle_message_delivery(session, handler, message))


class GuardedRouter(Router):
    """As in Mosquitto, anything may be subscribed to, and only what the login may read is delivered."""

    anonymous_devices: frozenset[str] = frozenset()

    async def _topic_filtering(self, session: Any, topic: str, action: Any) -> bool:
        if action.value == "subscribe":
            return True
        if action.value == "publish":
            return may_write(session.username, topic, self.anonymous_devices)
        return may_read(session.username, topic)

    async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
        pattern, qos = subscription
        handler = self._get_handler(session)
        await asyncio.gather(
            *(
                handler.mqtt_publish(topic, kept.data, min(qos, kept.qos or qos), retain=True)
                for topic, kept in self._retained_messages.items()
                if handler and may_read(session.username, topic) and self._matches(topic, pattern)
            ),
            return_exceptions=True,
        )
