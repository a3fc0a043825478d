"""The runs of a tab's script, as its WebSocket tells of them. The page itself shows a run only some time later."""

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg


class ScriptRuns:
    def __init__(self, page):
        self.asked, self._awaited, self._running = 0, set(), True
        page.on("websocket", self._connect)

    @property
    def ended(self):
        """A poll counts only if it runs the whole page again."""
        return not (self._awaited or self._running)

    def _connect(self, socket):
        self._awaited, self._running = set(), True
        socket.on("framesent", self._sent)
        socket.on("framereceived", self._received)

    def _sent(self, data):
        message = BackMsg.FromString(data)
        if message.HasField("rerun_script") and not message.rerun_script.is_auto_rerun:
            self.asked += 1
            self._awaited.add(message.rerun_script.fragment_id)

    def _received(self, data):
        message = ForwardMsg.FromString(data)
        if message.HasField("new_session"):
            fragments = set(message.metadata.run.fragment_ids)
            self._running |= not fragments or bool(fragments & self._awaited)
            self._awaited = self._awaited - fragments if fragments else set()
        elif message.HasField("script_finished"):
            self._running = message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN
