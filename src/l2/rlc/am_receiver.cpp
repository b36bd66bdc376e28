#include "l2/rlc/am_receiver.hpp"

namespace lte_relay::rlc {
namespace {

constexpr int modulus = 2 * window_size;

constexpr int bytes_for(int bits) { return (bits + 7) / 8; }

}  // namespace

AmReceiver::AmReceiver(const AmConfig& config, Client& client, int buffer_bytes)
    : config_(config), deliver_([&client](std::span<const Byte> sdu) { client.deliver(sdu); }), buffer_(buffer_bytes) {}

// 5.1.3.2.2 and 5.1.3.2.3.
void AmReceiver::receive(const DataPdu& pdu, Subframe now) {
  const std::int64_t sn = buffer_.next() + floor_mod(pdu.sn - buffer_.next(), modulus);
  if (sn >= buffer_.next() + window_size || !buffer_.place(sn, pdu, deliver_)) {
    status_triggered_ |= pdu.poll;
    return;
  }
  // The answer to a poll waits until HARQ has had its time for the PDUs before it.
  if (pdu.poll && sn < status_edge_) status_triggered_ = true;
  if (pdu.poll && sn >= status_edge_) delayed_polls_.set(sn % window_size);
  highest_ = std::max(highest_, sn + 1);
  advance_status_edge(status_edge_);
  if (awaited_ <= buffer_.next()) reordering_.stop();
  if (!reordering_.is_running() && highest_ > buffer_.next()) start_reordering(now);
}

// 5.1.3.2.4.
void AmReceiver::tick(Subframe now) {
  if (!reordering_.expired(now)) return;
  advance_status_edge(awaited_);
  status_triggered_ = true;
  if (highest_ > status_edge_) start_reordering(now);
}

void AmReceiver::reestablish() {
  buffer_.reestablish(deliver_);
  awaited_ = status_edge_ = highest_ = 0;
  reordering_.stop();
  prohibit_.stop();
  status_triggered_ = false;
  delayed_polls_.reset();
}

// Moves VR(MS) to the first incomplete PDU from `least` on, and answers the polls that it passes.
void AmReceiver::advance_status_edge(std::int64_t least) {
  for (; status_edge_ < least || buffer_.is_complete(status_edge_); ++status_edge_) {
    status_triggered_ |= delayed_polls_[status_edge_ % window_size];
    delayed_polls_.reset(status_edge_ % window_size);
  }
}

void AmReceiver::start_reordering(Subframe now) {
  reordering_.start(now, config_.t_reordering);
  awaited_ = highest_;
}

int AmReceiver::status_bytes() const {
  int bits = status_header_bits;
  for (std::int64_t sn = buffer_.next(); sn < status_edge_; ++sn) {
    if (buffer_.is_complete(sn)) continue;
    for (const ByteRange gap : buffer_.gaps(sn)) bits += nack_bits(gap);
  }
  return bytes_for(bits);
}

int AmReceiver::least_status_bytes() const {
  const bool has_nacks = buffer_.next() < status_edge_;
  return bytes_for(status_header_bits + (has_nacks ? nack_bits(buffer_.gaps(buffer_.next()).front()) : 0));
}

// ACK_SN acknowledges every byte before it that no NACK names (6.2.2.14). So where only some of a PDU's gaps fit, the
// last of them is widened to include the others.
int AmReceiver::write_status(std::span<Byte> room, Subframe now) {
  if (std::ssize(room) < least_status_bytes()) return 0;
  StatusWriter status(room);
  std::int64_t sn = buffer_.next();
  for (; sn < status_edge_; ++sn) {
    if (buffer_.is_complete(sn)) continue;
    const ReceptionBuffer::Gaps gaps = buffer_.gaps(sn);
    const int count = std::min(static_cast<int>(gaps.size()), status.free_bits() / nack_bits(gaps.front()));
    if (count == 0) break;
    for (int i = 0; i < count; ++i) {
      status.add({floor_mod(sn, modulus), {gaps[i].begin, i + 1 < count ? gaps[i].end : gaps.back().end}});
    }
  }
  status_triggered_ = false;
  prohibit_.start(now, config_.t_status_prohibit);
  return status.finish(floor_mod(sn, modulus));
}

}  // namespace lte_relay::rlc
