"""Radiona's ULX3S with an LFE5U-45F."""

from ..board import Board, Size

BOARD = Board(
    name="ulx3s-45f",
    platform="amaranth_boards.ulx3s:ULX3S_45F_Platform",
    clock_mhz=45,
    seed=1,
    size=Size(heap_words=32_768, code_words=3_072),
    loader_options=("--board", "ulx3s"),
    held_high=(("esp32", "gpio0"),),  # or the ESP32 may restart the board
)
