"""The catalogue of the translated pages. Every engine calls this one function."""

from typing import Any

FRENCH = {
    "Print": "Imprimer",
    "Print the label": "Imprimer le bordereau",
    "Reaches ${town} in ${days} days": "Arrive à ${town} sous ${days} jours",
    "Signed in as ${name}": "Compte de ${name}",
    "Search your orders": "Chercher une commande",
    "Sent by ${seller}": "Expédié par ${seller}",
    "More from this seller": "Autres achats chez ce vendeur",
    "Older orders": "Commandes précédentes",
    "Prices include tax": "Prix toutes taxes comprises",
}


def translate(
    msgid: Any,
    domain: str | None = None,
    mapping: dict[str, Any] | None = None,
    context: Any = None,
    target_language: str | None = None,
    default: str | None = None,
) -> Any:
    # Chameleon offers every value that is not text or a number for translation.
    if type(msgid) is not str:
        return msgid
    text = FRENCH.get(msgid, msgid)
    if mapping:
        for name in mapping:
            text = text.replace(f"${{{name}}}", str(mapping[name]))
    return text
