"""RunService: plans that outlive the call."""

from collections.abc import AsyncGenerator
from contextlib import aclosing

from shopwright import v1
from shopwright.v1 import run_service_pb2
from shopwright_server.api.calls import Call
from shopwright_server.runs.service import Runs


class RunService:
    """The RunService answers the RPCs about durable runs, by passing each on to `Runs`."""

    descriptor = run_service_pb2.DESCRIPTOR.services_by_name["RunService"]

    def __init__(self, runs: Runs) -> None:
        self._runs = runs

    async def SubmitRun(self, request: v1.SubmitRunRequest, call: Call) -> v1.SubmitRunResponse:
        call.fields["problem"] = request.request.WhichOneof("problem") or "none"
        run = await self._runs.submit(call.owner, request.id, request.request, call.deadline)
        call.fields["run"] = run.id
        return v1.SubmitRunResponse(run=run)

    async def GetRun(self, request: v1.GetRunRequest, call: Call) -> v1.GetRunResponse:
        return v1.GetRunResponse(run=await self._runs.get(call.owner, request.id, request.include_request))

    async def WatchRun(self, request: v1.WatchRunRequest, call: Call) -> AsyncGenerator[v1.WatchRunResponse, None]:
        async with aclosing(self._runs.watch(call.owner, request.id)) as changes:
            async for run in changes:
                yield v1.WatchRunResponse(run=run)

    async def StopRun(self, request: v1.StopRunRequest, call: Call) -> v1.StopRunResponse:
        run = await self._runs.stop(call.owner, request.id)
        call.fields["run"] = run.id
        return v1.StopRunResponse(run=run)

    async def ListRuns(self, request: v1.ListRunsRequest, call: Call) -> v1.ListRunsResponse:
        return await self._runs.list(call.owner, request)

    async def DeleteRun(self, request: v1.DeleteRunRequest, call: Call) -> v1.DeleteRunResponse:
        await self._runs.delete(call.owner, request.id)
        call.fields["run"] = request.id
        return v1.DeleteRunResponse()
