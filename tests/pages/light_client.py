"""A visitor without a browser, who speaks Streamlit's WebSocket protocol. The load benchmark uses it too."""

import asyncio
import hashlib
import json
import secrets
import time
from contextlib import asynccontextmanager

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from tests.pages.live import PATIENCE_SECONDS


class LightClient:
    """Like a browser, it answers the handshake and polls the fragments that ask for it. It keeps no message cache."""

    def __init__(self, socket):
        self.secret = secrets.token_hex(16)
        self.owner = hashlib.sha256(self.secret.encode()).hexdigest()[:32]
        self.title, self.buttons, self.errors = "", {}, []
        self._socket, self._page, self._handshake, self._polls = socket, {}, "", {}
        self._settled = asyncio.Event()

    async def open(self, page_name="", query=""):
        """Returns the seconds until that page's script has run to its end."""
        self._page, self._query = {"page_name": page_name}, query
        return await self._run(query_string=query)

    async def click(self, label):
        return await self._run(trigger=self.buttons[label])

    async def until(self, condition):
        async with asyncio.timeout(5 * PATIENCE_SECONDS):
            while not condition():
                await asyncio.sleep(0.1)

    async def listen(self):
        try:
            async for data in self._socket:
                await self._take(ForwardMsg.FromString(data))
        finally:
            self._stop_polls()

    async def _run(self, **state):
        self._stop_polls()
        self.title, started = "", time.perf_counter()
        self._settled.clear()
        await self._send(**state)
        await asyncio.wait_for(self._settled.wait(), PATIENCE_SECONDS)
        return time.perf_counter() - started

    async def _send(self, trigger="", **state):
        message = BackMsg(rerun_script=self._page | state)
        if self._handshake:
            answer = json.dumps({"answer": {"secret": self.secret}})
            message.rerun_script.widget_states.widgets.add(id=self._handshake, json_value=answer)
        if trigger:
            message.rerun_script.widget_states.widgets.add(id=trigger, trigger_value=True)
        await self._socket.send(message.SerializeToString())

    async def _take(self, message):
        match message.WhichOneof("type"):
            case "new_session" if not message.metadata.run.fragment_ids:
                self._stop_polls()
                self.title, self.buttons = "", {}
            case "navigation":
                self._page = {"page_script_hash": message.navigation.page_script_hash}
            case "delta":
                await self._see(message.delta.new_element)
            case "auto_rerun" if (fragment := message.auto_rerun.fragment_id) not in self._polls:
                self._polls[fragment] = asyncio.create_task(self._poll(fragment, message.auto_rerun.interval))
            case "script_finished" if self.title and message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                self._settled.set()

    async def _see(self, element):
        match element.WhichOneof("type"):
            case "heading" if element.heading.tag == "h1":
                self.title = element.heading.body
            case "button":
                self.buttons[element.button.label] = element.button.id
            case "alert" if element.alert.format == element.alert.ERROR:
                self.errors.append(element.alert.body)
            case "exception":
                self.errors.append(element.exception.message)
            case "bidi_component" if element.bidi_component.id.endswith("visitor_handshake") and not self._handshake:
                self._handshake = element.bidi_component.id
                await self._send(query_string=self._query)

    async def _poll(self, fragment, seconds):
        while True:
            await asyncio.sleep(seconds)
            await self._send(fragment_id=fragment, is_auto_rerun=True)

    def _stop_polls(self):
        while self._polls:
            self._polls.popitem()[1].cancel()


@asynccontextmanager
async def light_client(url, **options):
    address = f"{url.replace('http', 'ws', 1)}/_stcore/stream"
    connection = connect(address, subprotocols=["streamlit"], max_size=None, proxy=None, **options)
    async with connection as socket, asyncio.TaskGroup() as group:
        client = LightClient(socket)
        listening = group.create_task(client.listen())
        try:
            yield client
        finally:
            listening.cancel()
