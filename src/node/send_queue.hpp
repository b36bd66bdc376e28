// The last stage of a node's pipeline: subframes that are decided, on their way to a radio.
#pragma once

#include <array>

#include "core/workers.hpp"
#include "frontend/half_duplex_gate.hpp"
#include "node/deadlines.hpp"

namespace lte_relay::node {

/// The owner of a SendQueue, which keeps what each of its slots is to send.
class SlotSender {
 public:
  /// Encodes, modulates and writes it, on any thread. Returns the time that was left to its deadline.
  virtual Ticks send_slot(int slot) = 0;

 protected:
  ~SlotSender() = default;
};

/// Sends the subframes of one transmitter in order, on any worker, while the node receives and decides the next ones.
/// A job may therefore read only what its owner has copied into the job's slot.
///
/// A step fills next_slot(), and calls post() and then collect().
class SendQueue {
 public:
  /// A step ends with at most this many subframes unsent. An older one would begin before the node next wakes.
  static constexpr int most_unsent = 2;
  static constexpr int slots = most_unsent + 1;

  struct Sent {
    Subframe subframe;
    Effort effort;  ///< Of the step that decided it.
    Ticks margin{};
  };

  /// All four outlive this. The last two may be null.
  SendQueue(SlotSender& sender, const radio::Radio& radio, frontend::HalfDuplexGate* gate, Workers* workers);

  /// For the transmitter: the gate as it was when the subframe at hand was posted. Null without one.
  [[nodiscard]] frontend::HalfDuplexGate* gate() { return gate_ != nullptr ? &gate_at_hand_ : nullptr; }

  [[nodiscard]] int next_slot() const { return static_cast<int>(posted_ % slots); }

  /// `start` is when the subframe leaves the antenna.
  void post(Subframe subframe, Ticks start, const Effort& effort);

  /// Sends a subframe on this thread if it has waited long for a worker, which the host may not be waking.
  void take_over_if_stuck();

  /// Shows `take` each Sent that it has not seen, oldest first. Throws what a job threw.
  template <typename Take>
  void collect(Take take) {
    strand_.wait_until_at_most(most_unsent);
    for (const std::int64_t done = posted_ - strand_.unfinished(); collected_ < done; ++collected_) {
      const Entry& entry = entries_[collected_ % slots];
      if (gate_ != nullptr) gate_->add_violations(entry.violations);
      take(entry.sent);
    }
  }

  /// Sends what is left. Call it before anything that the sender uses is destroyed.
  void close() noexcept { strand_.close(); }

 private:
  struct Entry {
    Sent sent;
    Ticks start{};
    Ticks left_when_posted{};
    frontend::HalfDuplexGate gate;
    std::int64_t violations = 0;
  };

  void send_next();
  [[nodiscard]] bool has_time_to_send(Ticks start) const;

  SlotSender& sender_;
  const radio::Radio& radio_;
  frontend::HalfDuplexGate* gate_;
  bool has_helpers_;
  std::array<Entry, slots> entries_;
  std::int64_t posted_ = 0;
  std::int64_t collected_ = 0;

  // Only the jobs use these.
  std::int64_t sent_ = 0;
  frontend::HalfDuplexGate gate_at_hand_;

  Strand strand_;
};

}  // namespace lte_relay::node
