// The simulator's driver, with ways to plant a fault and to play a slow host.

#include "driver.cc"

EXPORT void switch_on(Simulator *simulator, uint64_t fault) { simulator->top.fault = fault; }

template <class Rows> static void overwrite(Rows &memory, uint64_t row, const uint64_t *words) {
  for (auto &column : memory) column[row] = *words++;
}

EXPORT void write_control_store(Simulator *simulator, uint64_t row, const uint64_t *words) {
  overwrite(simulator->top.memory_core_inner_core_fetch_control_store, row, words);
}

EXPORT void write_entry_table(Simulator *simulator, uint64_t row, const uint64_t *words) {
  overwrite(simulator->top.memory_core_inner_core_fetch_entry_table, row, words);
}

// As kl1_run, but the host takes a word in only one cycle of 32.
EXPORT int run_with_slow_host(Simulator *simulator, uint64_t slice) {
  Design &top = simulator->top;
  int pause = Halt::SLICE_DONE;
  for (uint64_t cycle = 0; cycle < slice && pause == Halt::SLICE_DONE; cycle++) {
    if (simulator->watcher.events.size() >= EVENTS_A_SLICE) break;
    top.sent_ready = cycle % 32 == 31;
    pause = simulator->run(1);
    if (top.sent_valid && !top.sent_ready) simulator->sent.pop_back();
  }
  return pause;
}

// Goes round the host port, through which loading would take longer than most runs.
EXPORT void write_code(Simulator *simulator, uint64_t count, const uint64_t *rows, size_t words) {
  Design &top = simulator->top;
  top.code_write_enable = true;
  for (top.code_write_address = 0; top.code_write_address < count; top.code_write_address++) {
    memcpy(&top.code_write_data, rows + top.code_write_address * words, sizeof top.code_write_data);
    simulator->memory.clock();
  }
  top.broken = nullptr;  // the writes have paid no heed to stalls
}
