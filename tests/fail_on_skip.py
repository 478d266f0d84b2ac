"""A pytest plugin whose `--fail-on-skip` turns each skip into a failure, so that CI cannot pass without a test."""

import pytest


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="fail each test or module that would be skipped")


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    report = yield
    _fail_if_skipped(report, collector.config)
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    report = yield
    _fail_if_skipped(report, item.config)
    return report


def _fail_if_skipped(report, config):
    if not report.skipped or not config.getoption("--fail-on-skip"):
        return
    if hasattr(report, "wasxfail"):  # pytest reports an expected failure as skipped too.
        return
    file, line, reason = report.longrepr
    report.outcome = "failed"
    report.longrepr = f"{reason} ({file}:{line}), and --fail-on-skip allows no skip"
