// The memories that lie outside a design. They promise no more than rtl/memory/ports.py does.

#pragma once

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>

// Untouched rows cost nothing, so it can be as large as the largest heap.
template <class Row> class Rows {
 public:
  explicit Rows(size_t depth) {
    while (mask + 1 < depth) mask = mask * 2 + 1;
    rows = static_cast<Row *>(calloc(mask + 1, sizeof(Row)));
    if (!rows) throw std::bad_alloc();
  }
  Rows(const Rows &) = delete;
  ~Rows() { free(rows); }

  Row &operator[](uint64_t row) { return rows[row & mask]; }

 private:
  Row *rows;
  uint64_t mask = 0;
};

template <class Row> class Ram {
 public:
  explicit Ram(size_t depth) : rows(depth) {}

  // A row that is read while it is written gives junk.
  void clock(Row &read_data, bool reads, uint64_t read_row, bool writes, uint64_t write_row,
             const Row &write_data) {
    if (reads) memcpy(&read_data, &rows[read_row], sizeof(Row));
    if (!writes) return;
    if (reads && &rows[read_row] == &rows[write_row]) spoil(read_data);
    memcpy(&rows[write_row], &write_data, sizeof(Row));
  }

  // The data is junk for as long as the stall lasts.
  static void stall(Row &read_data, uint64_t &stall, bool next) {
    if (next != stall) spoil(read_data);
    stall = next;
  }

 private:
  // Doing it twice undoes it.
  static void spoil(Row &data) { *reinterpret_cast<uint64_t *>(&data) ^= 0xa5a5a5; }

  Rows<Row> rows;
};

// The clock's cycles while the processor runs, and the rows that its memories read and write in them.
struct Traffic {
  uint64_t clocks = 0, reads = 0, writes = 0;
};

#define COUNT_TRAFFIC(name, ...) \
  traffic.reads += top.name##_read_enable, traffic.writes += top.name##_write_enable;

// The members of a design that are its port to the RAM `name`.
#define RAM_FOR(name) Ram<decltype(Design::name##_read_data)>
#define RAM_PORT(top, name)                                                       \
  top.name##_read_data, top.name##_read_enable, top.name##_read_address,          \
      top.name##_write_enable, top.name##_write_address, top.name##_write_data
