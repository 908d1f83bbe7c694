"""The cipher of a block, and the formats that carry its key and mark its work."""

import struct

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from cryptography.hazmat.primitives.poly1305 import Poly1305
from gnuradio import secprec
from gnuradio.secprec.coding import (
    Acknowledgement,
    AssociatedData,
    FileAssembler,
    Key,
    Kind,
    Segment,
    head_of,
    packed,
    parse_acknowledgement,
    seal,
)

KEY = Key(bytes(range(32)))
PLACE = AssociatedData(session=7, frame=9, receiver=33, sacrificed=553)
PLAIN = Acknowledgement(7, 9, 11, 13, 17, 0, 1, 2)
KEYED = PLAIN._replace(key=KEY, serial=2**40)


def test_a_message_is_laid_out_as_the_manual_says():
    """RFC 8439's construction is put together here from its two parts."""
    data = KEY.encrypt(b"a secret", serial=5, associated=PLACE)
    nonce, text, tag = data[:12], data[12:-16], data[-16:]
    stream = Cipher(algorithms.ChaCha20(KEY.secret, bytes(4) + nonce), None).decryptor()
    tag_key = stream.update(bytes(64))[:32]
    assert stream.update(text) == struct.pack("<Q", 5) + b"a secret"
    associated = b"secprec block 2" + struct.pack("<IIBH", 7, 9, 33, 553)
    tagged = b"".join(part + bytes(-len(part) % 16) for part in (associated, text))
    Poly1305.verify_tag(tag_key, tagged + struct.pack("<QQ", len(associated), len(text)), tag)
    assert KEY.decrypt(data, PLACE) == (5, b"a secret")


def test_any_change_fails_the_tag():
    data = KEY.encrypt(b"a secret", serial=5, associated=PLACE)
    for index in range(len(data)):
        flipped = data[:index] + bytes([data[index] ^ 1]) + data[index + 1 :]
        assert KEY.decrypt(flipped, PLACE) is KEY.decrypt(data[:index], PLACE) is None
    for name in PLACE._fields:
        assert KEY.decrypt(data, PLACE._replace(**{name: 1})) is None
    assert Key().decrypt(data, PLACE) is None


def test_keys_and_nonces_are_never_repeated():
    assert len({Key().secret for _ in range(100)}) == 100
    assert len({KEY.encrypt(b"", serial=1, associated=PLACE)[:12] for _ in range(100)}) == 100


def test_only_an_acknowledgement_with_a_key_has_the_new_version():
    plain, keyed = PLAIN.encode(), KEYED.encode()
    assert (plain[4], len(plain), keyed[4]) == (1, 95, 2)
    assert keyed[5:] == plain[5:] + KEY.secret + struct.pack("<Q", 2**40)
    assert (parse_acknowledgement(plain), parse_acknowledgement(keyed)) == (PLAIN, KEYED)
    for wrong in (keyed[: len(plain)], plain + keyed[len(plain) :], keyed[:-1], keyed + b"\0"):
        with pytest.raises(ValueError, match="acknowledgement"):
            parse_acknowledgement(wrong)


def test_no_repr_shows_a_key():
    assert "xxxx" not in repr(PLAIN._replace(key=Key(b"x" * 32)))


def test_an_encrypted_block_has_its_own_version_which_the_bare_wiretap_code_refuses():
    code = secprec.WiretapCode(length=1080, symbols=648)
    message = np.ones(code.secret_bits, np.uint8)
    for version, is_encrypted in ((1, False), (2, True)):
        block = seal(message, code.sacrificed_bits, is_encrypted=is_encrypted)
        assert (packed(block)[0], head_of(block).is_encrypted) == (version, is_encrypted)
        assert code.decode(block)[1] != is_encrypted


@pytest.mark.parametrize("was_encrypted", [False, True])
@pytest.mark.parametrize("is_encrypted", [False, True])
def test_authenticated_parts_and_others_never_mix(was_encrypted, is_encrypted, tmp_path):
    first = FileAssembler(tmp_path / "copy", is_addressed=True, is_encrypted=was_encrypted)
    first.open()
    first.add(Segment(Kind.FILE, 5, first.run, 0, 0, 100, b"part"))
    first.close()
    second = FileAssembler(tmp_path / "copy", is_addressed=True, is_encrypted=is_encrypted)
    second.open()
    held = second.stream, second.offset, (tmp_path / ".copy.partial").read_bytes()
    second.close()
    assert held == ((5, 4, b"part") if was_encrypted == is_encrypted else (0, 0, b""))
