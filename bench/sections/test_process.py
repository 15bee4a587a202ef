"""A hundred megabytes of HTML template, in one pass."""

import pytest

from bench.sections import onepass


@pytest.mark.parametrize("density", onepass.SPEEDS)
@pytest.mark.parametrize("markup", ["html", "xml"])
def test_process(markup, density, quick, report):
    # The gigabyte section has XML at its full size.
    size = 10**6 if quick else {"html": 10**8, "xml": 10**7}[markup]
    onepass.measure(markup, density, size, report)
