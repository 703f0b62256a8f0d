"""The board's end of the serial link, whose format is in firmware/isa/serial_protocol.py."""
