#include "node/send_queue.hpp"

namespace lte_relay::node {
namespace {

// About what a full subframe of 20 MHz takes to send.
constexpr Ticks time_to_send = subframe_duration / 4;

// A worker usually wakes in a tenth of this.
constexpr Ticks longest_wait_for_worker = subframe_duration / 4;

}  // namespace

SendQueue::SendQueue(SlotSender& sender, const radio::Radio& radio, frontend::HalfDuplexGate* gate, Workers* workers)
    : sender_(sender),
      radio_(radio),
      gate_(gate),
      has_helpers_(workers != nullptr && workers->threads() > 1),
      strand_(workers, [this] { send_next(); }) {}

void SendQueue::post(Subframe subframe, Ticks start, const Effort& effort) {
  Entry& entry = entries_[posted_++ % slots];
  entry.sent = {subframe, effort};
  entry.start = start;
  entry.left_when_posted = time_left(radio_, start);
  if (gate_ != nullptr) entry.gate = *gate_;

  const bool may_overlap = has_helpers_ && radio_.writes_beside_reads();
  if (may_overlap && (strand_.unfinished() > 0 || !has_time_to_send(start))) {
    strand_.post();
  } else {
    strand_.run();
  }
}

// A thread that would only sleep until its next samples sends at once, and so depends on no other thread's waking.
bool SendQueue::has_time_to_send(Ticks start) const {
  const Ticks next_samples = start - (processing_subframes - 2) * subframe_duration;
  const Ticks now = to_ticks(static_cast<double>(radio_.now()) / radio_.sample_rate_hz());
  return radio_.has_deadlines() && next_samples - now >= time_to_send;
}

void SendQueue::take_over_if_stuck() {
  const int unfinished = strand_.unfinished();
  if (unfinished == 0 || !radio_.has_deadlines()) return;
  const Entry& oldest = entries_[(posted_ - unfinished) % slots];
  const Ticks left = time_left(radio_, oldest.start);
  if (oldest.left_when_posted - left > longest_wait_for_worker || left < 3 * time_to_send) strand_.help();
}

void SendQueue::send_next() {
  const int slot = static_cast<int>(sent_++ % slots);
  Entry& entry = entries_[slot];
  if (gate_ != nullptr) gate_at_hand_ = entry.gate;
  entry.sent.margin = sender_.send_slot(slot);
  entry.violations = gate_at_hand_.violations() - entry.gate.violations();
}

}  // namespace lte_relay::node
