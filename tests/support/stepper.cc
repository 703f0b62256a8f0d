// Clocks any translated design for stepper.py, which reads and writes its ports in place.

#include <cstring>

#include "design.h"
#include "rams.h"

struct Bench {
  Design top;
#ifdef SDRAM_CELLS
  RAM_FOR(cells) cells{SDRAM_CELLS};
#endif
};

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Bench *create() { return new Bench(); }

EXPORT void destroy(Bench *bench) { delete bench; }

static void *find(Design &top, const char *name) {
#define X(member) \
  if (!strcmp(name, #member)) return &top.member;
  FOR_EACH_PORT(X)
  return nullptr;
}

EXPORT void *port(Bench *bench, const char *name) { return find(bench->top, name); }

// Only a tick sets the outputs, so a copy takes it.
EXPORT uint64_t peek(Bench *bench, const char *name) {
  Design copy = bench->top;
  copy.tick();
  return *static_cast<uint64_t *>(find(copy, name));
}

EXPORT void tick(Bench *bench, uint64_t cycles) {
  while (cycles--) {
    bench->top.tick();
#ifdef SDRAM_CELLS
    bench->cells.clock(RAM_PORT(bench->top, cells));
#endif
  }
}
