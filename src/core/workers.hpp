// A pool of threads that share the jobs of a subframe, and overlap them with those of the next.
#pragma once

#include <array>
#include <atomic>
#include <exception>
#include <functional>
#include <thread>
#include <vector>

namespace lte_relay {

class HeadStart;
class Strand;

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
  friend class HeadStart;
  friend class Strand;
  struct Batch;

  /// Where work waits for whoever takes it first.
  template <typename Work>
  struct Board {
    [[nodiscard]] bool put(Work& work);  ///< False if there is no room.
    [[nodiscard]] bool take_back(Work& work);
    [[nodiscard]] Work* take(int place);
    [[nodiscard]] Work* take_any();

    std::array<std::atomic<Work*>, 2 * max_threads> places{};
  };

  [[nodiscard]] bool invite(Batch& batch);
  [[nodiscard]] bool help_batch();
  [[nodiscard]] bool help_strands();
  [[nodiscard]] bool help_head_start(int seen);
  void announce();
  template <typename Done, typename Help>
  void help_until(Done done, Help help);

  Board<Batch> invitations_;
  Board<Strand> strands_;  // Those with a job that nobody has begun.
  Board<HeadStart> head_starts_;
  std::atomic<int> news_ = 0;  // Changes whenever a waiting thread should look again.
  std::atomic<bool> closing_ = false;
  std::vector<std::jthread> threads_;
};

/// Calls of one job, which run one after the other on whichever worker is free, while the thread that owns this goes
/// on. What a call wrote is seen by the next, and by the owner once unfinished() no longer counts it.
class Strand {
 public:
  /// The workers outlive this. If they are null, each call is made at once.
  Strand(Workers* workers, std::function<void()> job) : workers_(workers), job_(std::move(job)) {}
  Strand(const Strand&) = delete;
  Strand& operator=(const Strand&) = delete;
  ~Strand() { close(); }

  /// Adds a call, and invites a worker to make it.
  void post();

  /// Finishes the calls that are posted, and makes one more on this thread.
  void run();

  /// Makes the oldest call on this thread, unless there is none or a worker has begun it. Returns whether it did.
  bool help();

  [[nodiscard]] int unfinished() const { return unfinished_; }

  /// Makes calls on this thread, or waits for the worker that does. Throws what one of them threw.
  void wait_until_at_most(int unfinished);

  /// Finishes all calls, and forgets what they threw.
  void close() noexcept;

 private:
  friend class Workers;

  void work();
  void finish_all_but(int unfinished);

  Workers* workers_;
  std::function<void()> job_;
  std::atomic<int> unfinished_ = 0;
  std::atomic<bool> failed_ = false;
  std::exception_ptr failure_;
};

/// Work that its owner will need soon, and that workers begin while they have nothing else to do. It comes in short
/// steps, so that they can leave it for what is more urgent, and the owner can go on where they stopped.
class HeadStart {
 public:
  /// `step` does the next part, returns false if there was none, and throws nothing. The workers outlive this, and may
  /// be null.
  HeadStart(Workers* workers, std::function<bool()> step) : workers_(workers), step_(std::move(step)) {}
  HeadStart(const HeadStart&) = delete;
  HeadStart& operator=(const HeadStart&) = delete;
  ~HeadStart() { withdraw(); }

  [[nodiscard]] bool has_workers() const { return workers_ != nullptr && workers_->threads() > 1; }

  /// From now until withdraw(), what the steps touch is not the owner's. It needs workers.
  void offer();
  [[nodiscard]] bool is_offered() const { return is_offered_; }

  /// Waits for the step that a worker is in, if there is one.
  void withdraw() noexcept;

 private:
  friend class Workers;

  void work(int seen);

  Workers* workers_;
  std::function<bool()> step_;
  std::atomic<bool> is_offered_ = false;
  std::atomic<bool> is_out_ = false;  // On the workers' board, or with the one that has taken it from there.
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
