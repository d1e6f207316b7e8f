import subprocess

from tests.support.servers import program


def private_ca(folder):
    """The files of a new authority, and of a certificate that it gave this machine: authority, certificate, key."""
    authority, authority_key, certificate, key = (folder / name for name in ("ca.pem", "ca.key", "tls.pem", "tls.key"))
    new = [program("openssl"), "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    signing = ["-addext", "keyUsage=keyCertSign"]
    names = ["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1", "-addext", "basicConstraints=CA:false"]
    for arguments in (
        ["-subj", "/CN=authority", "-out", authority, "-keyout", authority_key, *signing],
        [
            "-subj",
            "/CN=localhost",
            "-out",
            certificate,
            "-keyout",
            key,
            "-CA",
            authority,
            "-CAkey",
            authority_key,
            *names,
        ],
    ):
        subprocess.run([*new, *arguments], check=True, capture_output=True)
    return authority, certificate, key
