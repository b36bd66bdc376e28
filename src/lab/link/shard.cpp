#include "lab/link/shard.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <charconv>
#include <future>
#include <vector>

#include "core/errors.hpp"

namespace lte_relay::link_sim {

Shard parse_shard(std::string_view text) {
  const auto number_in = [](std::string_view digits) {
    int value = 0;
    const char* const begin = std::to_address(digits.begin());
    return std::from_chars(begin, begin + digits.size(), value).ptr == begin + digits.size() ? value : 0;
  };
  const std::size_t slash = text.find('/');
  if (slash != std::string_view::npos) {
    const Shard shard{number_in(text.substr(0, slash)), number_in(text.substr(slash + 1))};
    if (shard.number >= 1 && shard.number <= shard.count) return shard;
  }
  throw InputError(fmt::format("--shard: '{}' is not I/N with I from 1 to N, such as 2/8", text));
}

int usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

void for_each_in_parallel(std::int64_t count, int threads, const std::function<void(std::int64_t piece)>& work) {
  std::atomic<std::int64_t> next = 0;
  const auto take_pieces = [&] {
    try {
      for (std::int64_t piece = next++; piece < count; piece = next++) work(piece);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> workers(std::min<std::int64_t>(threads, count));
  for (auto& worker : workers) worker = std::async(std::launch::async, take_pieces);
  for (auto& worker : workers) worker.get();
}

}  // namespace lte_relay::link_sim
