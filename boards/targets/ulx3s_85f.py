"""Radiona's ULX3S with an LFE5U-85F. `kl1 run` simulates this board's heap and timing."""

from ..board import Board, Size

BOARD = Board(
    name="ulx3s-85f",
    platform="amaranth_boards.ulx3s:ULX3S_85F_Platform",
    clock_mhz=42,
    seed=1,
    size=Size(heap_words=65_536, code_words=4_096),
    loader_options=("--board", "ulx3s"),
    held_high=(("esp32", "gpio0"),),  # or the ESP32 may restart the board
)
