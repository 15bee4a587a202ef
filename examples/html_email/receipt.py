"""Write an HTML e-mail with a plain part and an Outlook button: python receipt.py > order.eml"""

import sys
from decimal import Decimal
from email.message import EmailMessage
from pathlib import Path
from urllib.parse import urlencode

from talstream import Environment

LOGO = b'<svg xmlns="http://www.w3.org/2000/svg"><circle cx="24" cy="24" r="24" fill="teal"/></svg>'
ORDER = {
    "number": "A/17 & 18",
    "customer": "Tea <Room>",
    "email": "orders+tea@example.org",
    "lines": [("Assam, 250 g", Decimal("7.50")), ('Pot, 6" & lid', Decimal("24.00"))],
}

templates = Environment(
    Path(__file__).parent,
    dialect="chameleon",
    globals={
        "shop": "Steep",
        "site": "https://shop.example.org",
        "accent": "#00695c",
        "theme": {"font-family": '"Helvetica Neue", sans-serif', "color": "#222"},
    },
)


def receipt(order):
    message = EmailMessage()
    message["To"], message["Subject"] = order["email"], f"Order {order['number']}"
    # Plain text has no places, so nothing in it is escaped or encoded for you.
    query = urlencode({"order": order["number"], "for": order["email"]})
    message.set_content(templates.get_template("receipt.txt").render(order=order, query=query))
    page = templates.get_template("receipt.pt").render(order=order, logo="logo")
    message.add_alternative(page, subtype="html")
    message.get_body(["html"]).add_related(LOGO, "image", "svg+xml", cid="<logo>")
    return message


if __name__ == "__main__":
    sys.stdout.buffer.write(bytes(receipt(ORDER)))
