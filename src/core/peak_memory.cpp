#include "core/peak_memory.hpp"

#include <malloc.h>

#include <fstream>
#include <string>

namespace lte_relay {

void forget_peak_memory() {
  constexpr int reset_peak = 5;  // See proc(5).
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << reset_peak;
}

std::int64_t peak_resident_bytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") continue;
  std::int64_t kibibytes = 0;
  status >> kibibytes;
  return 1024 * kibibytes;
}

}  // namespace lte_relay
