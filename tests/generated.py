"""Random templates of nested statements and macros, in TAL's syntax or Chameleon's."""

import random

DATA = {
    "word": "a<b>&c",
    "plain": "é plain",
    "empty": "",
    "none": None,
    "zero": 0,
    "number": 7,
    "real": 2.5,
    "pair": [1, 2],
    "nested": [[1], [], [2, 3]],
    "nil": [],
    "row": {"name": 'O"Neil', "tags": ["x", "y", "z"], "none": None},
}
SCALARS = ["word", "plain", "empty", "zero", "number", "real", "row/name"]
SEQUENCES = ["pair", "nested", "nil", "row/tags"]
TEXTS = ["", "x", " ", "\n", "\n  ", "a &amp; b", "é", "<br />", "<!-- c -->"]
SLOTS = ["a", "b", "c"]


class Generator:
    def __init__(self, seed, dialect):
        self.random = random.Random(seed)
        self.python = dialect == "chameleon"
        self.macros = []
        self.count = 0

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, choices):
        return self.random.choice(list(choices))

    def path(self, path):
        name, *keys = path.split("/")
        return name + "".join(f"['{key}']" for key in keys) if self.python else path

    def scalar(self, names, loops):
        if loops and self.chance(0.3):
            field = self.pick(["index", "number", "length", "letter", "Roman", "even", "end"])
            return ("." if self.python else "/").join(["repeat", self.pick(loops), field])
        return self.path(self.pick(SCALARS + names))

    def expression(self, names, loops):
        one, other = self.scalar(names, loops), self.scalar(names, loops)
        return self.pick(
            [
                one,
                one,
                "none",
                f"absent | {one}",
                f"{self.path('row/absent')} | none",
                f"string:({'${' + one + '}'}, {'${' + other + '}'})",
                f"not:{one}",
                f"exists:{self.pick(['absent', 'word'])}",
                "python:number * 2 - 1",
                "python:[n for n in pair if n > zero]",
                "python:word.upper() if number else 'no'",
            ]
        )

    def nodes(self, depth, names, loops, in_macro):
        parts = []
        for _ in range(self.random.randint(0, 3)):
            parts.append(self.pick(TEXTS))
            if self.python and self.chance(0.3):
                parts.append("${" + self.scalar(names, loops) + "}")
            if depth:
                make = self.use if self.macros and self.chance(0.25) else self.element
                parts.append(make(depth - 1, list(names), list(loops), in_macro))
        return "".join(parts)

    def element(self, depth, names, loops, in_macro, more=""):
        self.count += 1
        tag, found = self.pick(["div", "span", "b", "tal:block"]), [more]
        if in_macro and not more and self.chance(0.4):
            found.append(f'metal:define-slot="{self.pick(SLOTS)}"')
        if self.chance(0.3):
            name = self.pick(["u", "v"])
            found.append(f'tal:define="{name} {self.scalar(names, loops)}"')
            names.append(name)
        if self.chance(0.2):
            found.append(f'tal:condition="{self.expression(names, loops)}"')
        if self.chance(0.3):
            name = f"i{self.count}"
            found.append(f'tal:repeat="{name} {self.path(self.pick(SEQUENCES))}"')
            names.append(name)
            loops.append(name)
        if self.chance(0.3):
            keyword = self.pick(["", "", "structure ", "text "])
            value = self.pick([self.expression(names, loops)] * 3 + ["absent | default"])
            found.append(f'tal:{self.pick(["content", "replace"])}="{keyword}{value}"')
        if tag != "tal:block":
            found.append(self.pick(["", 'id="k"', 'title="t" lang="en"']))
            if self.chance(0.3) and not any("replace" in each for each in found):
                name, value = self.pick(["id", "title", "checked"]), self.expression(names, loops)
                if name != "checked" and self.chance(0.25):  # Zope takes `default` for true
                    value = "default"
                found.append(f'tal:attributes="{name} {value}"')
            # Zope brings back the tags of a replaced element if its omit-tag is false.
            if self.chance(0.2) and not any("replace" in each for each in found):
                found.append(f'tal:omit-tag="{self.pick(["", "zero", "number"])}"')
        self.random.shuffle(found)
        start = " ".join([tag, *filter(None, found)])
        element = f"<{start}>{self.nodes(depth, names, loops, in_macro)}</{tag}>"
        # Chameleon keeps a part of the output when one on-error lies inside another.
        if not more and self.chance(0.1) and not (self.python and "on-error" in element):
            failure = self.pick(["", '<i tal:content="absent"></i>'])
            return f'<u tal:on-error="string:failed">{element}{failure}</u>'
        return element

    def use(self, depth, names, loops, in_macro):
        name = self.pick(self.macros)
        macro = f"macros['{name}']" if self.python else f"template/macros/{name}"
        fills = [
            self.element(depth, list(names), list(loops), in_macro, f'metal:fill-slot="{slot}"')
            for slot in self.random.sample(SLOTS, self.random.randint(0, 2))
        ]
        return f'<div metal:use-macro="{macro}">dropped{"".join(fills)}</div>'

    def template(self):
        parts = []
        for number in range(self.random.randint(0, 3)):
            # Chameleon lets a fill that found no slot leak into later macros, so it gets them all.
            slots = "".join(f'<i metal:define-slot="{slot}">{slot}</i>' for slot in SLOTS)
            body = self.nodes(2, [], [], True) + (slots if self.python else "")
            parts.append(f'<div metal:define-macro="m{number}">{body}</div>')
            self.macros.append(f"m{number}")
        return f"<main>{''.join(parts)}{self.nodes(3, [], [], False)}</main>"


def template(seed, dialect):
    return Generator(seed, dialect).template()
