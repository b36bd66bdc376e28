// A pool of threads that share the jobs of a subframe.
#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <thread>
#include <vector>

namespace lte_relay {

/// Whoever has jobs works on them itself, and invites the others through a lock-free queue. So a worker that wakes late
/// costs nothing but its help. Nothing here allocates after the constructor.
class Workers {
 public:
  static constexpr int max_threads = 16;

  /// `threads` counts the caller's own. Each other one first calls `on_start` with its number, from 1 on.
  explicit Workers(int threads, const std::function<void(int)>& on_start = {});
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

  [[nodiscard]] int threads() const { return static_cast<int>(threads_.size()) + 1; }

  /// What spread() does, for a job without its type.
  using Call = void (*)(const void* job, int index, int lane);
  void run(int count, Call call, const void* job);

 private:
  struct Batch;

  [[nodiscard]] bool invite(Batch& batch);
  [[nodiscard]] bool help();
  void announce();
  template <typename Done>
  void help_until(Done done);

  std::array<std::atomic<Batch*>, 2 * max_threads> invitations_{};
  std::atomic<int> news_ = 0;  // Changes whenever a waiting thread should look again.
  std::atomic<bool> closing_ = false;
  std::vector<std::jthread> threads_;
};

/// Calls `job(index, lane)` for each index below `count`, in any order, and returns when all are done. Calls that run
/// at once have different lanes, below threads(), by which they can own scratch. A job may spread jobs of its own.
/// What a job throws reaches the caller. Without `workers` it is a plain loop.
template <typename Job>
void spread(Workers* workers, int count, const Job& job) {
  if (workers == nullptr || count < 2) {
    for (int index = 0; index < count; ++index) job(index, 0);
    return;
  }
  workers->run(count, [](const void* it, int index, int lane) { (*static_cast<const Job*>(it))(index, lane); }, &job);
}

template <typename First, typename Second>
void side_by_side(Workers* workers, const First& first, const Second& second) {
  spread(workers, 2, [&](int index, int /*lane*/) { index == 0 ? first() : second(); });
}

}  // namespace lte_relay
