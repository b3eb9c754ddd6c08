"""What a SunSpec server shows in the registers that it does not implement."""

# "Not implemented" depends on a point's type. One letter a register, after the ID and the length.
_WORDS = {"u": b"\xff\xff", "s": b"\x80\x00", "f": b"\x7f\xc0", "0": b"\x00\x00"}
_LAYOUTS = {
    1: "0000000000000000000000000000000000000000000000000000000000000000us",
    103: "uuuusuuuuuusssusssssss00susussssssssuuuuuuuuuuuuuu",
    121: "uusuuussssussssuuuuussssssssss",
    124: "uuuuuuuuuussuuuussssssss",
    203: (
        "ssssssssssssssssssssssssssssssssssss0000000000000000s0000000000000000s0000000000"
        "0000000000000000000000suu"
    ),
    213: (
        "f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0"
        "f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0f0uu"
    ),
    701: (
        "uuuuuuuusssssuuuuuuuuuuuuuuuuuuuusssssssssssuuuuuuuuuuuuuuuuuusssssuuuuuuuuuuuuu"
        "uuuuusssssuuuuuuuuuuuuuuuuuuuuussssssssss00000000000000000000000000000000"
    ),
    702: "uuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuusssssss",
    704: "uuuuuuuuuuuuuuuuuuuuuus0s0ssuuuuuuuus0s0ssuuuuuuuuussssssuuuuuuuu",
    713: "uuuuuss",
    715: "uuuuuuu",
    802: "uuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuuusuususuussssssssssss",
}


def blank_model(model: int, length: int) -> bytes:
    """A model's registers, from its ID on, with no point implemented."""
    layout = _LAYOUTS.get(model, "")[:length].ljust(length, "u")
    return model.to_bytes(2) + length.to_bytes(2) + b"".join(_WORDS[letter] for letter in layout)
