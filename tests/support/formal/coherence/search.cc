// Runs the harness from power-up on random choices, for search.py.

#include <random>

#include "design.h"

// Gives the claim that fails first, or null. In each run, some of the choices are seldom 1 and
// some seldom change, as a lock is wanted for many cycles on end.
extern "C" __attribute__((visibility("default"))) const char *run(uint64_t seed, uint64_t fault,
                                                                  uint64_t cycles,
                                                                  uint64_t *reached) {
  std::mt19937_64 random(seed);
  const auto seldom = [&] { return random() & random() & random(); };
  Design top;
  top.fault = fault;
  top.watched_bank = random() % BANKS;
  top.watched_address = random() % ROWS;
  constexpr size_t WORDS = sizeof top.choices / sizeof *top.choices;
  uint64_t rare[WORDS], steady[WORDS];
  for (size_t word = 0; word < WORDS; word++) {
    rare[word] = random();
    steady[word] = random() & random();
  }
  while (cycles-- && !top.broken) {
    for (size_t word = 0; word < WORDS; word++) {
      const uint64_t fresh = rare[word] & seldom() | ~rare[word] & random();
      const uint64_t changes = ~steady[word] | seldom();
      top.choices[word] ^= (top.choices[word] ^ fresh) & changes;
    }
    top.tick();
    *reached |= top.reached;
  }
  return top.broken;
}
