import pytest


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    """On fits this small, threads cost more than they save."""
    monkeypatch.setenv("PROXYGOLD_THREADS", "1")
