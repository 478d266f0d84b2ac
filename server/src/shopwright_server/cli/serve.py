"""`shopwright serve` and `shopwright compile`."""

from typing import Annotated

import typer

from shopwright._wire import DEFAULT_ADDRESS
from shopwright.errors import ShopwrightError


def serve(
    listen: Annotated[
        str, typer.Option(envvar="SHOPWRIGHT_LISTEN", metavar="HOST:PORT", help="For gRPC. Port 0 takes a free one.")
    ] = DEFAULT_ADDRESS,
    cores: Annotated[
        int | None, typer.Option(envvar="SHOPWRIGHT_CORES", min=1, help="For solving. Default: the CPU quota.")
    ] = None,
) -> None:
    """Run the service."""
    import asyncio

    from shopwright_server.api import server
    from shopwright_server.logs import configure_logs
    from shopwright_server.pool.cores import available_cores

    configure_logs()
    try:
        asyncio.run(server.serve(listen, cores or available_cores()))
    except server.CannotListenError as failure:
        raise ShopwrightError(str(failure)) from None


def compile_kernels() -> None:
    """Compile the search kernels now, so that no later start has to."""
    import asyncio

    from shopwright_server.cli import local

    asyncio.run(local.compile_kernels())
    print("The kernels are compiled.")
