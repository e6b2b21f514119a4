"""Network addresses as people write them."""


def parse_address(text: str) -> tuple[str, int]:
    """The host and port of HOST:PORT, [IPV6]:PORT or PORT. With no host it is this machine only."""
    host, _, port = text.strip().rpartition(":")
    if not (port.isdecimal() and len(port) <= 5 and int(port) <= 65535):
        raise ValueError(f"{text!r} must be HOST:PORT, with a port up to 65535")
    return host.strip("[]") or "127.0.0.1", int(port)
