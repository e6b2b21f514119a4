"""Frames as python-can's messages. Adapters' timestamps can be years off, and are never read."""

from can import Message

from firmware_bridge.contract import EXTENDED, FRAME_BYTES, Frame


def to_message(frame: Frame, timestamp: float = 0.0) -> Message:
    frame_id, data = frame
    return Message(
        timestamp,
        frame_id & ~EXTENDED,
        is_extended_id=frame_id >= EXTENDED,
        data=data,
        is_fd=len(data) > FRAME_BYTES,
    )


def to_frame(message: Message) -> Frame:
    frame_id = message.arbitration_id
    return frame_id | EXTENDED if message.is_extended_id else frame_id, bytes(message.data)
