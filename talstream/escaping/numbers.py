"""Numbers as JavaScript prints them, for JSON in scripts and for TATL."""


def js_number(number: float) -> str:
    """A float as JavaScript prints it (ECMA-262, Number::toString).

    >>> js_number(1.0), js_number(1e21), js_number(1.5e-7), js_number(1e-5)
    ('1', '1e+21', '1.5e-7', '0.00001')
    """
    text = float.__repr__(number)
    if "e" not in text:
        special = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity", "-0.0": "0"}
        return special.get(text) or text.removesuffix(".0")
    mantissa, _, power = text.partition("e")
    exponent = int(power)
    if not -7 < exponent < 21:
        return f"{mantissa}e{exponent:+}"
    sign, digits = "-" * (number < 0), mantissa.lstrip("-").replace(".", "")
    if exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{digits}"
    return sign + digits.ljust(exponent + 1, "0")
