// Clocks the collector's harness, in place of cocotb. collector.py calls these functions.

#include <cstring>
#include <random>

#include "design.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

static Design top;
static std::mt19937_64 junk;

EXPORT uint64_t *port(const char *name) {
#define FIND(member) \
  if (!strcmp(name, #member)) return &top.member;
  FOR_EACH_PORT(FIND)
  return nullptr;
}

EXPORT uint64_t *heap() { return top.memory_core_inner_heap[0]; }

EXPORT void power_on() {
  top = Design();
  junk.seed(0);
}

EXPORT void spoil_tables() {
#define SPOIL(table, bits) \
  for (uint64_t &row : top.memory_core_inner_##table[0]) row = junk() >> (64 - bits);
  FOR_EACH_TABLE(SPOIL)
}

EXPORT void tick(uint64_t cycles) {
  while (cycles--) top.tick();
}

// Gives false if the collector is still busy after so many cycles.
EXPORT bool finish(uint64_t cycles) {
  do top.tick();
  while (top.busy && cycles--);
  return !top.busy;
}
