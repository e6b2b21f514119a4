"""What carries frames: CAN buses, serial lines and the socketcand server."""

# An end that is not being read keeps this many of the newest frames.
MOST_UNREAD_FRAMES = 1024
