// The cells of the SDRAM. The rest of the chip's model is in the design; see sim/sdram/.

#pragma once

#include "rams.h"

class Memory {
 public:
  Memory(Design &top, uint64_t, uint64_t, uint64_t cache_words) : top(top) {
    top.set_mask = cache_words / LINE_WORDS - 1;
  }

  Traffic traffic;

  void clock() {
    if (top.running) {
      traffic.clocks++;
      COUNT_TRAFFIC(cells)
    }
    cells.clock(RAM_PORT(top, cells));
  }

 private:
  Design &top;
  RAM_FOR(cells) cells{SDRAM_CELLS};
};
