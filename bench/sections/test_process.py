"""Twenty megabytes of template, in one pass."""

import pytest

from bench.probes import documents
from bench.sections import onepass


@pytest.mark.parametrize("density", documents.RECORDS_PER_STATEMENT)
@pytest.mark.parametrize("markup", ["html", "xml"])
def test_process(markup, density, quick, report):
    onepass.measure(markup, density, 10**6 if quick else 2 * 10**7, report)
