// Records the trace port for machine.py, and checks that each read of the heap gives the last write.

#pragma once

#include <cinttypes>
#include <cstdio>
#include <vector>

#include "rams.h"

class Recorder {
 public:
  std::vector<uint64_t> events;

  Recorder(Design &top, uint64_t heap_start, uint64_t heap_words)
      : top(top), heap_start(heap_start), heap_words(heap_words), heap(heap_words) {}

  void watch(uint64_t cycle) {
    if (top.trace_heap_read_mask & 1) read(top.trace_heap_read_address, top.trace_heap_read_data_0);
    if (top.trace_heap_read_mask & 2)
      read(top.trace_heap_read_address + 1, top.trace_heap_read_data_1);
    if (top.trace_heap_write_mask & 1)
      write(top.trace_heap_write_address, top.trace_heap_write_data_0);
    if (top.trace_heap_write_mask & 2)
      write(top.trace_heap_write_address + 1, top.trace_heap_write_data_1);

    if (top.trace_collected) {
      record_words(heap_start, top.trace_frontier);
      record_words(top.trace_stack, heap_words);
    }
    if (top.trace_retired || top.trace_first_valid || top.trace_second_valid ||
        top.trace_write_mask || top.trace_cell_change)
      events.insert(events.end(), {Event::SAMPLE, cycle, SAMPLE_OF(top)});
  }

 private:
  static constexpr uint64_t WRITTEN = 1ull << 63;

  void write(uint64_t address, uint64_t word) {
    if (is_in_heap(address)) heap[address] = word | WRITTEN;
  }

  void read(uint64_t address, uint64_t word) {
    if (!is_in_heap(address) || !(heap[address] & WRITTEN)) return;
    uint64_t expected = heap[address] & ~WRITTEN;
    if (top.trace_heap_blacken && expected & POINTER) expected |= MRB;
    if (word == expected) return;
    snprintf(message, sizeof message,
             "heap[%" PRIu64 "] was read as %#" PRIx64 ", and should have been %#" PRIx64, address,
             word, expected);
    top.broken = message;
  }

  bool is_in_heap(uint64_t address) {
    if (address >= heap_words) top.broken = "an access went beyond the heap";
    return address < heap_words;
  }

  void record_words(uint64_t from, uint64_t to) {
    if (from >= to || to > heap_words) return;
    events.insert(events.end(), {Event::WORDS, from, to - from});
    for (uint64_t at = from; at < to; at++) events.push_back(heap[at] & ~WRITTEN);
  }

  Design &top;
  uint64_t heap_start, heap_words;
  Rows<uint64_t> heap;
  char message[100];
};
