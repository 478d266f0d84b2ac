"""Takes every snapshot of the installed code."""

from shopwright_server.cli.main import app
from tests.released.command_line import describe_commands
from tests.released.exit_codes import describe_exit_codes
from tests.released.metrics import describe_metrics
from tests.released.python_api import describe_package
from tests.released.settings import describe_settings, tracing_variables
from tests.support import running_server


def declared_snapshots():
    """Those that need only an import, by the name of their file."""
    return {
        "python": describe_package("shopwright", generated="shopwright.v1"),
        "command-line": describe_commands(app),
    }


def observed_snapshots(folder):
    """Those that need a real server, by the name of their file."""
    lookups = folder / "server.lookups"
    with running_server(folder, "--http", "127.0.0.1:0", env=tracing_variables(lookups)) as server:
        # The sample commands come first, since they give the metrics their values.
        exit_codes = describe_exit_codes(server, folder)
        metrics = describe_metrics(server)
    return {"exit-codes": exit_codes, "metrics": metrics, "settings": describe_settings(app, lookups, folder)}
