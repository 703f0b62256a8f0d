"""Radiona's ULX3S with an LFE5U-85F. `kl1 run` simulates this board's heap and timing."""

from ...host.machine import BOARD_HEAP_WORDS
from ..board import Board, Size

BOARD = Board(
    name="ulx3s-85f",
    platform="amaranth_boards.ulx3s:ULX3S_85F_Platform",
    clock_mhz=45,
    seed=1,
    size=Size(heap_words=BOARD_HEAP_WORDS, code_words=4_096),
    loader_options=("--board", "ulx3s"),
    # A low GPIO0 may make the ESP32 restart the board. From revision 3.1.6 this pin is GPIO22.
    held_high=(("esp32", "gpio0"),),
    loader_advice="is the board plugged in at US1?",
    flash_risk="overwrites its DFU bootloader, if it has one",
)
