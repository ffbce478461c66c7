"""Settings that the notebooks' kernels inherit when pytest runs them."""

import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow small matrices


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    """Run each slider's function at every stop, whatever an earlier test asked for."""
    os.environ["COURSE_SLIDERS"] = "check"


def pytest_collectstart(collector):
    """A figure's HTML holds its picture, and pictures differ from machine to machine."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)


def pytest_sessionfinish(session):
    """With COURSE_NO_SKIPS=1, as in CI, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("COURSE_NO_SKIPS") == "1" and reporter.stats.get("skipped"):
        reporter.write_line("\nCOURSE_NO_SKIPS=1 allows no skipped test.", red=True)
        session.exitstatus = 1
