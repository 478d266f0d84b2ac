"""Ways to start several servers, and to see what each of them does."""

from concurrent.futures import ThreadPoolExecutor

from tests.support import running_server, wait_until


def logged(server, event):
    return [line for line in server.log() if line["event"] == event]


def start_servers(stack, folder, count, *arguments):
    """Side by side, as a deployment starts them."""
    with ThreadPoolExecutor(count) as threads:
        starts = [threads.submit(stack.enter_context, running_server(folder, *arguments)) for _ in range(count)]
    return [start.result() for start in starts]


def holder(servers, handle):
    """The server that was the first to start a run."""

    def started(server):
        return any(line["run"] == handle.id for line in logged(server, "run started"))

    return wait_until(lambda: next(filter(started, servers), None))
