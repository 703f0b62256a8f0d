// The processor's memories as block RAM. Given a seed, each of them stalls at random.

#pragma once

#include <random>

#include "rams.h"

class Memory {
 public:
  Memory(Design &top, uint64_t heap_words, uint64_t stall_seed, uint64_t)
      : top(top), heap_words(heap_words), is_stalling(stall_seed != 0), random(stall_seed) {}

  Traffic traffic;

  void clock() {
    if (top.running) {
      traffic.clocks++;
      FOR_EACH_RAM(COUNT_TRAFFIC)
    }
#define CLOCK(name, ...) name.clock(RAM_PORT(top, name));
    FOR_EACH_RAM(CLOCK)
    if (is_stalling) stall();
  }

 private:
  void stall() {
    bool stalled = false, accessed = false;
#define LOOK(name, ...)        \
  stalled |= top.name##_stall; \
  accessed |= top.name##_read_enable || top.name##_write_enable;
    FOR_EACH_RAM(LOOK)
    if (stalled && accessed) top.broken = "a memory was accessed during a stall";

    // Some stretches are kinder than others, so that stalls and runs of all lengths occur.
    if (random() % 64 == 0) rarity = 4 << random() % 6;
#define STALL(name, ...) \
  name.stall(top.name##_read_data, top.name##_stall, random() % (top.name##_stall ? 2 : rarity) == 0);
    FOR_EACH_RAM(STALL)
  }

  Design &top;
  uint64_t heap_words;
  bool is_stalling;
  std::mt19937_64 random;
  unsigned rarity = 8;
#define DECLARE(name, words_per_row, rows) \
  RAM_FOR(name) name{words_per_row ? heap_words / (words_per_row + !words_per_row) + 2 : rows};
  FOR_EACH_RAM(DECLARE)
};
