"""A gigabyte of XML template, in one pass. It takes minutes, so it runs only when named."""

import pytest

from bench.sections import onepass


@pytest.mark.parametrize("density", ["dense", "sparse"])
def test_gigabyte(density, quick, report):
    onepass.measure("xml", density, 2 * 10**6 if quick else 10**9, report)
