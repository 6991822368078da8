import pytest

from forcedpp.kernels import solver


@pytest.fixture(params=["taylor", "dop853"])
def either_method(request, monkeypatch):
    """Run a test of a flow by its Taylor series, and again by the method of all other flows."""
    if request.param == "dop853":
        monkeypatch.setattr(solver, "_usual", lambda blueprint, variant: variant)
