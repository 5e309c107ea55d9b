#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Make copies of Debian's kernel and its modules that trust a test key, and are signed by it.

The kernel has one certificate built in, and the test key's takes its place. QEMU boots the unpacked
copy by its PVH entry. The key and its certificate are made if they do not exist.
"""

import argparse
import lzma
import re
import struct
import subprocess
import sys
from pathlib import Path

UNPACKERS = {b"\xfd7": "xz", b"\x28\xb5": "zstd", b"\x1f\x8b": "gzip"}
CERTIFICATE_START = re.compile(rb"\x30\x82(..)\x30\x82..\xa0\x03\x02\x01\x02", re.DOTALL)
END_MARK = b"~Module signature appended~\n"
DESCRIPTOR = struct.Struct(">2xB5xI")
ID_TYPE_PKCS7 = 2


def run(*command, **options):
    return subprocess.run(command, stdout=subprocess.PIPE, check=True, **options).stdout


def make_key(key, certificate):
    """A longer key's certificate would not fit into the kernel."""
    key.write_bytes(run("openssl", "genrsa", "1024"))
    run("openssl", "req", "-new", "-x509", "-config", "/dev/null", "-key", key, "-set_serial", "1",
        "-subj", "/CN=test key", "-addext", "subjectKeyIdentifier=hash", "-outform", "DER",
        "-out", certificate)


def unpack(image):
    """The boot protocol's header says where the payload is. Its last four bytes are a size."""
    offset, length = struct.unpack_from("<II", image, 0x248)
    start = (image[0x1f1] + 1) * 512 + offset
    payload = image[start:start + length - 4]
    return run(UNPACKERS[payload[:2]], "-dc", input=payload)


def with_certificate(kernel, certificate):
    """After the list of certificates come its size, and that of the part for modules."""
    for match in CERTIFICATE_START.finditer(kernel):
        start = match.start()
        sizes = (match.start() + 4 + int.from_bytes(match[1], "big") + 7) // 8 * 8
        if b"kernel key" not in kernel[start:sizes]:
            continue
        while not 0 < struct.unpack_from("<Q", kernel, sizes)[0] <= sizes - start:
            sizes += 8
        if len(certificate) <= sizes - start:
            return (kernel[:start] + certificate.ljust(sizes - start, b"\0") +
                    struct.pack("<QQ", len(certificate), len(certificate)) + kernel[sizes + 16:])
    sys.exit("error: the kernel has no certificate in whose place the test key's fits")


def sign_again(path, key, certificate):
    packed = path.suffix == ".xz"
    module = lzma.decompress(path.read_bytes()) if packed else path.read_bytes()
    end = len(module) - len(END_MARK) - DESCRIPTOR.size
    module = module[:end - DESCRIPTOR.unpack_from(module, end)[1]]
    message = run("openssl", "cms", "-sign", "-binary", "-noattr", "-nocerts", "-md", "sha256",
                  "-outform", "DER", "-signer", certificate, "-inkey", key, input=module)
    module += message + DESCRIPTOR.pack(ID_TYPE_PKCS7, len(message)) + END_MARK
    path.write_bytes(lzma.compress(module, check=lzma.CHECK_CRC32, preset=0) if packed else module)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("key", "certificate", "image", "copy"):
        parser.add_argument(name, type=Path)
    parser.add_argument("modules", type=Path, help="a folder, whose modules are signed in place")
    options = parser.parse_args()
    if not options.key.exists():
        make_key(options.key, options.certificate)
    options.copy.write_bytes(with_certificate(unpack(options.image.read_bytes()),
                                              options.certificate.read_bytes()))
    for path in options.modules.rglob("*.ko*"):
        sign_again(path, options.key, options.certificate)


if __name__ == "__main__":
    main()
