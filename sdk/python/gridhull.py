"""Serve a gridhull method from Python. Needs only grpcio and protobuf.

    def run(request: gridhull.Request, host: gridhull.Host) -> gridhull.Result:
        ...

    gridhull.serve(gridhull.Description("name", "1.0", "what it does"), run)

This file hides the handshake, the framing of messages and the watch on the
host. gridhull.binpb, beside it, is the compiled protocol. The classes give
the fields that most methods use; a Problem has every field of the protocol.
The gridhull package holds this file as gridhull.protocol, and adds arrays.
"""

from __future__ import annotations

import itertools
import os
import queue
import signal
import sys
import threading
import traceback
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import (
    Any, Callable, Iterator, Literal, Mapping, NoReturn, Protocol, Sequence,
)

# Neither library comes with type hints, though stubs may be installed.
# mypy: no-warn-unused-ignores
import grpc  # type: ignore
from google.protobuf import (  # type: ignore
    descriptor_pb2, descriptor_pool, message_factory,
)

Scenario = Sequence[float]  # a value for every input
Status = Literal["proved", "estimate", "sampled", "unproved"]
OptionType = Literal[
    "bool", "int", "number", "share", "text", "list", "method"]


class Error(Exception):
    """A failure to show to the user as it is, without a traceback."""


class Cancelled(Error):
    """Raised by Host's methods once the host has cancelled the run."""


@dataclass
class Range:
    lower: float
    upper: float


@dataclass
class Option:
    name: str
    type: OptionType
    default: str  # written as a user would; empty for none
    help: str
    choices: Sequence[str] = ()
    range: Range | None = None


@dataclass
class Description:
    name: str
    version: str
    summary: str
    options: Sequence[Option] = ()
    balanced: bool = True  # it takes balanced networks
    feeders: bool = True  # it takes three-phase networks
    targets: Sequence[str] = ()  # the values that may vary; empty for all
    bounds: bool = False  # its rows bound each output over the whole box
    unbounded: bool = False  # it takes inputs with an infinite range
    # What it understands beyond the basic problem. "through_host" stands for
    # all, in a method that reads neither the network nor the inputs' effects.
    features: Sequence[str] = ()


class Input(Protocol):
    name: str
    unit: str
    nominal: float
    lower: float
    upper: float
    distribution: Any


class Output(Protocol):
    quantity: str
    element: str
    phase: str
    nominal: float


class Problem(Protocol):
    name: str
    base_mva: float
    inputs: Sequence[Input]
    outputs: Sequence[Output]
    correlations: Sequence[Any]
    limits: Sequence[Any]
    balanced: Any
    feeder: Any


class Solution(Protocol):
    converged: bool
    values: Sequence[float]  # by output
    state: Any


@dataclass
class Request:
    problem: Problem  # kept between runs: don't change it
    options: Mapping[str, str]  # checked; a share is a fraction of one
    workers: int


@dataclass
class Row:
    output: int
    status: Status
    lower: float
    upper: float
    values: Sequence[float] = ()  # by Result.columns; NaN is an empty cell
    lower_witness: int = 0  # from Result.add_witness
    upper_witness: int = 0


@dataclass
class Column:
    name: str
    numbers: Sequence[float] = ()  # either these or texts
    texts: Sequence[str] = ()


@dataclass
class Table:
    name: str  # written as <step>.<name>.csv
    columns: Sequence[Column]
    outputs: Sequence[int] = ()  # unless empty, each row's output


@dataclass
class Result:
    rows: list[Row] = field(default_factory=list)
    columns: Sequence[str] = ()  # the further columns of the step's table
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    witnesses: list[Scenario] = field(default_factory=list)

    def add_witness(self, scenario: Scenario) -> int:
        """Store a scenario of the box and return its number, for a Row."""
        self.witnesses.append(scenario)
        return len(self.witnesses)


class Host:
    """What a running method can ask of the host, from any thread."""

    def __init__(self, task: _Task) -> None:
        self._task = task

    def solve(self, scenarios: Sequence[Scenario]) -> Sequence[Solution]:
        """Solve scenarios. One with no solution is not an error."""
        batch = {"scenarios": [{"values": s} for s in scenarios]}
        return list(self._task.call(solve=batch).solutions)

    def solve_packed(self, count: int, scenarios: bytes | memoryview) -> bytes:
        """Solve rows of little-endian doubles, much faster than solve does.

        The answer has a row of outputs for each, NaN if it has no solution.
        """
        # Parts of a message add up, and this part is spared the library's
        # copies. It is field 10, solve_batch, with only its field 2, inputs.
        size = memoryview(scenarios).nbytes
        inputs = _field_start(2, size)
        part = _field_start(10, len(inputs) + size), inputs, scenarios
        reply = self._task.call(*part, solve_batch={"count": count})
        return bytes(reply.batch.values)

    def gradients_packed(self, scenario: Scenario,
                         outputs: Sequence[int] = ()) -> bytes:
        """Return a row of derivatives by input for each output, or for all."""
        asked = {"scenario": scenario, "outputs": outputs}
        return bytes(self._task.call(gradients=asked).gradients)

    def jacobian(self, scenario: Scenario) -> Any:
        """Return the protocol's Jacobian at a scenario's solution."""
        return self._task.call(jacobian={"values": scenario}).jacobian

    def run(self, method: str, options: Mapping[str, str] | None = None,
            box: Sequence[Range] = ()) -> Any:
        """Return the protocol's Result of another method on this problem."""
        call = {"method": method, "options": dict(options or {}),
                "box": [asdict(r) for r in box]}
        return self._task.call(run=call).result

    def write(self, name: str, data: bytes) -> None:
        """Add to the file <step>.<name> among the run's results."""
        self._task.call(file={"name": name, "data": data})

    def progress(self, stage: str, done: int, total: int) -> None:
        """Report progress. Call it in long loops: it raises Cancelled."""
        self._task.raise_if_cancelled()
        self._task.send(
            progress={"stage": stage, "done": done, "total": total})


Run = Callable[[Request, Host], Result]
Check = Callable[[Request], None]


def serve(description: Description, run: Run,
          check: Check | None = None) -> NoReturn:
    """Answer the host until it ends this process.

    The host calls check before any step runs; it refuses by raising Error.
    """
    if os.environ.get(_COOKIE_KEY) != _COOKIE:
        print(f"{description.name} {description.version}: "
              f"{description.summary}\n\nThis is a gridhull plugin, which "
              "gridhull starts by itself:\n\n  gridhull run CASE --plugin-dir "
              f"FOLDER --method {description.name}", file=sys.stderr)
        sys.exit(2)
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: None)  # the host cancels us instead
    server = grpc.server(ThreadPoolExecutor(max_workers=64))
    server.add_generic_rpc_handlers(
        _Service(description, run, check).handlers())
    address = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "socket")
    server.add_insecure_port("unix:" + address)
    server.start()
    # Anything printed earlier and still buffered must follow the handshake.
    os.write(1, f"1|{_VERSION}|unix|{address}|grpc\n".encode())
    sys.stdout = sys.stderr
    while os.read(0, 4096):  # only the host holds this pipe open
        pass
    os._exit(1)


_VERSION = 1
_COOKIE_KEY = "GRIDHULL_PLUGIN_COOKIE"
_COOKIE = "power-flow-under-uncertainty"
_FRAME_SIZE = 1 << 20


def _message_classes(*names: str) -> list[Any]:
    compiled = Path(__file__).with_suffix(".binpb").read_bytes()
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(compiled).file:
        pool.Add(file)
    factory: Any = message_factory
    build = getattr(factory, "GetMessageClass", None)  # from protobuf 4.22
    build = build or factory.MessageFactory(pool).GetPrototype
    return [build(pool.FindMessageTypeByName("gridhull.plugin.v1." + name))
            for name in names]


_Frame, _DescribeResponse, _HostMessage, _PluginMessage = _message_classes(
    "Frame", "DescribeResponse", "HostMessage", "PluginMessage")


def _join(frames: Iterator[bytes]) -> Iterator[Any]:
    pieces = []
    for frame in map(_Frame.FromString, frames):
        pieces.append(frame.data)
        if not frame.more:
            yield _HostMessage.FromString(b"".join(pieces))
            pieces = []


def _field_start(number: int, size: int) -> bytes:
    """Encode what comes before the content of a field of bytes."""
    start = [number << 3 | 2]
    while size > 127:
        start.append(size & 127 | 128)
        size >>= 7
    return bytes([*start, size])


def _split(data: bytes) -> Iterator[bytes]:
    for start in range(0, len(data), _FRAME_SIZE):
        piece = memoryview(data)[start:start + _FRAME_SIZE]
        more = _Frame(more=start + len(piece) < len(data)).SerializeToString()
        yield b"".join([more, _field_start(1, len(piece)), piece])


def _pack(scenario: Scenario, inputs: Sequence[Input]) -> dict[str, Any]:
    upper, inside = bytearray((len(inputs) + 7) // 8), []
    for k, given in enumerate(inputs):
        if scenario[k] == given.upper:
            upper[k // 8] |= 1 << k % 8
        elif scenario[k] != given.lower:
            inside.append(k)
    return {"upper": bytes(upper), "inputs": inside,
            "values": [scenario[k] for k in inside]}


def _encode(result: Result, inputs: Sequence[Input]) -> dict[str, Any]:
    box = {"ranges": [{"lower": i.lower, "upper": i.upper} for i in inputs]}
    return {
        **vars(result),
        "rows": [vars(row) for row in result.rows],
        "tables": [asdict(table) for table in result.tables],
        "witnesses": {
            "boxes": [box] if result.witnesses else [],
            "scenarios": [_pack(s, inputs) for s in result.witnesses]},
    }


class _Task:
    """One stream: messages going out, and callbacks awaiting replies."""

    def __init__(self) -> None:
        self.outgoing: queue.Queue[bytes | None] = queue.Queue()
        self._ids = itertools.count(1)
        self._waiting: dict[int, Future[Any]] = {}
        self._cancelled = False

    def send(self, *encoded: bytes | memoryview, **fields: Any) -> None:
        message = _PluginMessage(**fields).SerializeToString()
        self.outgoing.put(b"".join([message, *encoded]))

    def call(self, *encoded: bytes | memoryview, **body: Any) -> Any:
        number = next(self._ids)
        waiting: Future[Any] = Future()
        self._waiting[number] = waiting
        self.raise_if_cancelled()
        self.send(*encoded, id=number, **body)
        reply = waiting.result()
        self.raise_if_cancelled()
        if reply.error:
            raise Error(reply.error)
        return reply

    def raise_if_cancelled(self) -> None:
        if self._cancelled:
            raise Cancelled("cancelled")

    def listen(self, messages: Iterator[Any]) -> None:
        try:
            for message in messages:
                if message.HasField("cancel"):
                    break
                if message.HasField("reply"):
                    reply = message.reply
                    self._waiting.pop(reply.id).set_result(reply)
        except grpc.RpcError:
            pass  # the host has closed the stream
        self._cancelled = True
        for waiting in list(self._waiting.values()):
            waiting.set_result(None)


@dataclass
class _Service:
    description: Description
    run: Run
    check: Check | None
    kept: tuple[int, Any] = (-1, None)  # the last problem, and its number

    def handlers(self) -> list[Any]:
        unary = grpc.unary_unary_rpc_method_handler
        return [
            grpc.method_handlers_generic_handler(
                "gridhull.plugin.v1.PluginService",
                {"Describe": unary(self.describe),
                 "Exchange": grpc.stream_stream_rpc_method_handler(
                     self.exchange)}),
            grpc.method_handlers_generic_handler(
                "plugin.GRPCController",
                {"Shutdown": unary(lambda *_: os._exit(0))}),
        ]

    def describe(self, *_: Any) -> Any:
        return _DescribeResponse(
            description=asdict(self.description),
            checks=self.check is not None).SerializeToString()

    def exchange(self, frames: Iterator[bytes], _: Any) -> Iterator[bytes]:
        messages, task = _join(frames), _Task()
        start = next(messages).start
        threading.Thread(target=task.listen, args=[messages]).start()
        threading.Thread(target=self.finish, args=[start, task]).start()
        while (message := task.outgoing.get()) is not None:
            yield from _split(message)

    def finish(self, start: Any, task: _Task) -> None:
        try:
            task.send(finish=self.perform(start, task))
        except Error as error:
            task.send(finish={"error": str(error) or "failed"})
        except BaseException as error:
            traceback.print_exc()
            task.send(finish={"error": repr(error), "crashed": True})
        finally:
            task.outgoing.put(None)

    def perform(self, start: Any, task: _Task) -> dict[str, Any]:
        problem = self.problem(start, task)
        asked = start.check if start.HasField("check") else start.run
        request = Request(problem, dict(asked.options), asked.workers)
        if start.HasField("check") and self.check:
            self.check(request)
            return {}
        result = self.run(request, Host(task))
        return {"result": _encode(result, problem.inputs)}

    def problem(self, start: Any, task: _Task) -> Any:
        number, problem = self.kept
        if number != start.problem_id:
            problem = task.call(problem={}).problem
            self.kept = start.problem_id, problem
        if not start.box:
            return problem
        narrowed = type(problem)()
        narrowed.CopyFrom(problem)
        for given, ends in zip(narrowed.inputs, start.box):
            given.lower, given.upper = ends.lower, ends.upper
        return narrowed
