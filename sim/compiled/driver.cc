// Clocks the core, and stands in for its memories and for the host's end of its ports.
// machine.py calls the functions at the end of this file.

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <new>
#include <vector>

#include "design.h"
#include "waves.h"

namespace {

// These match machine.py, and firmware/isa/observation.py and microcode/fields.py.
enum Event : uint64_t { RETIRED, REGISTER, HEAP, CELL };
enum Pause : int { SLICE_DONE, STARVING, STOPPED, WAVES_FAILED };
constexpr unsigned UNCOUNTED = 0, STEP = 1, BRANCH = 5, CAUSES = 8, MICRO_STEPS = 512;
constexpr size_t EVENTS_A_SLICE = 1 << 16, MOST_SHARE_ROWS = 4096;

// A block RAM. Untouched rows cost nothing, so it can be as large as the largest heap.
template <class Row> class Ram {
 public:
  explicit Ram(size_t depth) {
    while (mask + 1 < depth) mask = mask * 2 + 1;
    rows = static_cast<Row *>(calloc(mask + 1, sizeof(Row)));
    if (!rows) throw std::bad_alloc();
  }
  ~Ram() { free(rows); }

  const Row &operator[](uint64_t row) const { return rows[row & mask]; }

  // Reading a row while it is written gives junk, as the chip promises nothing then.
  void clock(Row &read_data, uint64_t read, uint64_t write, const Row &write_data, bool enable) {
    memcpy(&read_data, &rows[read & mask], sizeof(Row));
    if (!enable) return;
    if (((read ^ write) & mask) == 0) *reinterpret_cast<uint64_t *>(&read_data) ^= JUNK;
    memcpy(&rows[write & mask], &write_data, sizeof(Row));
  }

 private:
  static constexpr uint64_t JUNK = 0xa5a5a5;
  Row *rows;
  uint64_t mask = 0;
};

#define RAM(name) Ram<decltype(Design::name##_read_data)> name
#define CLOCK(name)                                                                   \
  name.clock(top.name##_read_data, top.name##_read_address, top.name##_write_address, \
             top.name##_write_data, top.name##_write_enable)

struct Simulator {
  Design top;
  RAM(even); RAM(odd); RAM(code); RAM(marks); RAM(offsets); RAM(shares);
  uint64_t heap_start, heap_words, cycles = 0;
  bool tracing;
  uint64_t *profile, *coverage;  // by address and cause; by microinstruction and way
  uint64_t last_step = 0;
  std::vector<uint64_t> sent, events;
  std::deque<uint64_t> to_receive;
  Waves waves;

  Simulator(uint64_t start, uint64_t words, uint64_t instructions, bool tracing, uint64_t *profile,
            uint64_t *coverage)
      : even(words / 2 + 1), odd(words / 2 + 1), code(instructions + 1), marks(words / 32 + 2),
        offsets(words / 32 + 2), shares(MOST_SHARE_ROWS),
        heap_start(start), heap_words(words), tracing(tracing), profile(profile),
        coverage(coverage) {
    top.reply_ready = true;
    top.sent_ready = true;
  }

  void tick() {
    top.tick();
    watch();
    if (top.running) waves.sample(top.probed);
    CLOCK(even); CLOCK(odd); CLOCK(code); CLOCK(marks); CLOCK(offsets); CLOCK(shares);
  }

  size_t transact(const uint64_t *commands, size_t count, uint64_t *replies) {
    size_t answered = 0;
    for (const uint64_t *command = commands; command < commands + 3 * count; command += 3) {
      top.command_payload_action = command[0];
      top.command_payload_address = command[1];
      top.command_payload_data = command[2];
      top.command_valid = true;
      tick();  // the port is idle, so it takes the command
      top.command_valid = false;
      do {
        tick();
        if (top.reply_valid) replies[answered++] = top.reply_payload;
      } while (!top.command_ready);
    }
    return answered;
  }

  Pause run(uint64_t slice) {
    Pause pause = SLICE_DONE;
    while (slice-- && pause == SLICE_DONE && events.size() < EVENTS_A_SLICE) {
      bool offering = !to_receive.empty();
      top.received_valid = offering;
      if (offering) top.received_payload = to_receive.front();
      tick();
      if (offering && top.received_ready) to_receive.pop_front();
      if (!offering && top.starving) pause = STARVING;
      if (!top.running) pause = STOPPED;
    }
    top.received_valid = false;
    return waves.flush() ? pause : WAVES_FAILED;
  }

  void watch() {
    if (top.sent_valid) sent.push_back(top.sent_payload);
    uint64_t cause = top.trace_cause;
    if (cause == UNCOUNTED) return;
    cycles++;
    if (profile) {
      if (cause != BRANCH) last_step = top.trace_pc;
      profile[last_step * CAUSES + cause]++;
      if (cause == STEP)
        coverage[top.trace_micro_pc % MICRO_STEPS * 2 + top.trace_branched]++;
    }
    if (tracing) record();
  }

  void event(Event kind, uint64_t where, uint64_t what) {
    events.insert(events.end(), {kind, where, what});
  }

  void record_heap(uint64_t from, uint64_t to) {
    for (uint64_t at = from; at < to; at++) event(HEAP, at, (at & 1 ? odd : even)[at / 2]);
  }

  void record() {
    if (top.trace_first_valid)
      event(REGISTER, top.trace_first_register, top.trace_first_word);
    if (top.trace_second_valid)
      event(REGISTER, top.trace_second_register, top.trace_second_word);
    uint64_t mask = top.trace_write_mask, address = top.trace_write_address;
    if (mask & 1) event(HEAP, address, top.trace_write_data_0);
    if (mask & 2) event(HEAP, address + 1, top.trace_write_data_1);
    if (uint64_t change = top.trace_cell_change)
      event(CELL, top.trace_cell_address,
            top.trace_cell_words << 16 | top.trace_cell_cell << 8 | change);
    if (top.trace_collected) {
      record_heap(heap_start, top.trace_frontier);
      record_heap(top.trace_stack, heap_words);
    }
    if (top.trace_retired) event(RETIRED, top.trace_pc, cycles);
  }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Simulator *kl1_new(uint64_t heap_start, uint64_t heap_words, uint64_t instructions,
                          bool tracing, uint64_t *profile, uint64_t *coverage) {
  try {
    return new Simulator(heap_start, heap_words, instructions, tracing, profile, coverage);
  } catch (const std::bad_alloc &) {
    return nullptr;
  }
}

EXPORT bool kl1_open_waves(Simulator *simulator, const char *path) {
  return simulator->waves.open(path);
}

EXPORT void kl1_delete(Simulator *simulator) { delete simulator; }

EXPORT size_t kl1_transact(Simulator *simulator, const uint64_t *commands, size_t count,
                           uint64_t *replies) {
  return simulator->transact(commands, count, replies);
}

EXPORT int kl1_run(Simulator *simulator, uint64_t slice) { return simulator->run(slice); }
EXPORT void kl1_give(Simulator *simulator, uint64_t word) { simulator->to_receive.push_back(word); }
EXPORT uint64_t kl1_cycles(Simulator *simulator) { return simulator->cycles; }

// Moves out the words that were sent, or else the trace's events. With no buffer, only counts them.
EXPORT size_t kl1_drain(Simulator *simulator, bool events, uint64_t *buffer) {
  auto &queue = events ? simulator->events : simulator->sent;
  size_t count = queue.size();
  if (buffer) {
    std::copy(queue.begin(), queue.end(), buffer);
    queue.clear();
  }
  return count;
}
