// Dealing numbered, independent pieces of work out to processes and threads.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace lte_relay::link_sim {

/// One of `count` processes, which takes every count-th piece.
struct Shard {
  int number = 1;  ///< From 1, as GNU parallel counts its jobs.
  int count = 1;

  [[nodiscard]] bool owns(std::int64_t piece) const { return piece % count == number - 1; }
};

/// From the value of --shard, such as "2/8". Throws InputError.
[[nodiscard]] Shard parse_shard(std::string_view text);

/// The cores that this process may use, which a cluster's scheduler may have narrowed.
[[nodiscard]] int usable_cores();

/// Calls `work` for 0 to count - 1 on up to `threads` threads, starting the pieces in order. After an exception no
/// more are started, and it is thrown from here once the others have ended.
void for_each_in_parallel(std::int64_t count, int threads, const std::function<void(std::int64_t piece)>& work);

}  // namespace lte_relay::link_sim
