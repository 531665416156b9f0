"""The bytes of a trace, for the tests that cut, alter or tidy one."""

import struct

VERSION_AT, USED_AT, FIRST_RECORD, UNIT = 16, 20, 1024, 32
MODULE, LAST_KIND = 1, 16
MODULE_PATH_AT = 52


def used_part(data):
    return bytearray(data[:struct.unpack_from("<I", data, USED_AT)[0]])


def records(data):
    """The kind, offset and size of each."""
    offset = FIRST_RECORD
    while offset < len(data):
        kind, units = struct.unpack_from("<HH", data, offset)
        yield kind, offset, units * UNIT
        offset += units * UNIT
