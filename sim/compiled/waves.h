// Writes the design's probes as a value change dump. design.py declares them, in design.h.

#include <cstdio>
#include <vector>

class Waves {
 public:
  ~Waves() {
    if (file) fclose(file);
  }

  bool open(const char *path) { return (file = fopen(path, "w")) && fputs(VCD_HEADER, file) >= 0; }

  bool flush() { return !file || (fflush(file) == 0 && !ferror(file)); }

  void sample(const uint64_t *probed) {
    if (!file) return;
    fprintf(file, "#%llu\n1clk\n", time++);
    for (size_t probe = 0; probe < PROBES; probe++) {
      if (time > 1 && probed[probe] == last[probe]) continue;
      last[probe] = probed[probe];
      putc('b', file);
      for (int bit = 63 - __builtin_clzll(probed[probe] | 1); bit >= 0; bit--)
        putc('0' + (probed[probe] >> bit & 1), file);
      fprintf(file, " p%zu\n", probe);
    }
    fprintf(file, "#%llu\n0clk\n", time++);
  }

 private:
  FILE *file = nullptr;
  unsigned long long time = 0;
  std::vector<uint64_t> last = std::vector<uint64_t>(PROBES);
};
