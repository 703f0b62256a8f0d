// Watches the trace port of one core.

#pragma once

#include "recorder.h"

class Watcher : public Recorder {
 public:
  using Recorder::Recorder;

  uint64_t cycles = 0;

  void watch() {
    cycles += top.trace_cause != Cause::UNCOUNTED;
    if (request.tracing) record();
    if (request.profile)
      count(top.trace_cause, top.trace_pc, top.trace_micro_pc, top.trace_branched, last_pc);
  }

 private:
  void record() {
    uint64_t read_at = top.trace_heap_read_address, written_at = top.trace_heap_write_address;
    bool blackened = top.trace_heap_blacken;
    if (top.trace_heap_read_mask & 1) read(read_at, top.trace_heap_read_data_0, blackened);
    if (top.trace_heap_read_mask & 2) read(read_at + 1, top.trace_heap_read_data_1, blackened);
    if (top.trace_heap_write_mask & 1) write(written_at, top.trace_heap_write_data_0);
    if (top.trace_heap_write_mask & 2) write(written_at + 1, top.trace_heap_write_data_1);

    if (top.trace_collected)
      record_heap(Event::WORDS, request.heap_start, top.trace_frontier, top.trace_stack);
    if (top.trace_retired || top.trace_first_valid || top.trace_second_valid ||
        top.trace_write_mask || top.trace_cell_change)
      events.insert(events.end(), {Event::SAMPLE, cycles, SAMPLE_OF()});
  }

  uint64_t last_pc = 0;
};
