#include "l2/rlc/am_transmitter.hpp"

#include <algorithm>
#include <bitset>

namespace lte_relay::rlc {

// A PDU needs room for the largest one, and as much may stay unused at the ring's end.
AmTransmitter::AmTransmitter(const AmConfig& config, Client& client, int buffer_bytes)
    : config_(config),
      client_(client),
      ring_bytes_(buffer_bytes + 2 * max_pdu_bytes),
      ring_(std::make_unique_for_overwrite<Byte[]>(ring_bytes_)) {}

l2::BufferStatus AmTransmitter::buffer_status() const {
  l2::BufferStatus status = is_stalled() ? l2::BufferStatus{} : segmenter_.buffer_status(Format::am, client_.backlog());
  if (retransmission_bytes_ == 0) return status;
  return {.bytes = status.bytes + retransmission_bytes_, .least_pdu_bytes = fixed_header_bytes(Format::am_segment) + 1};
}

// 5.2.2.1.
int AmTransmitter::write_pdu(std::span<Byte> room, Subframe now) {
  const int size = retransmission_bytes_ > 0 ? write_retransmission(room) : write_new_pdu(room);
  if (size == 0 || !(poll_due_ || is_idle())) return size;
  set_poll(room);
  poll_due_ = false;
  pdus_without_poll_ = bytes_without_poll_ = 0;
  poll_sn_ = next_sn_ - 1;
  poll_retransmit_.start(now, config_.t_poll_retransmit);
  return size;
}

// Where the largest PDU would fit after the newest one, or null.
Byte* AmTransmitter::room_in_ring() const {
  Byte* const ring = ring_.get();
  if (oldest_ == next_sn_) return ring;
  const std::span<const Byte> newest = sent(next_sn_ - 1).pdu;
  const auto begin = sent(oldest_).pdu.data() - ring;
  const auto end = newest.data() - ring + std::ssize(newest);
  if (end <= begin) return begin - end >= max_pdu_bytes ? ring + end : nullptr;
  if (ring_bytes_ - end >= max_pdu_bytes) return ring + end;
  return begin >= max_pdu_bytes ? ring : nullptr;
}

int AmTransmitter::write_new_pdu(std::span<Byte> room) {
  if (is_stalled()) return 0;
  PduWriter writer(Format::am, room);
  segmenter_.fill(writer, [this] { return client_.next_sdu(); });
  const int size = writer.finish(next_sn_);
  if (size == 0) return 0;
  const std::span<Byte> kept(room_in_ring(), size);
  std::ranges::copy(room.first(size), kept.begin());
  sent(next_sn_++) = {kept, writer.data_bytes(), writer.sdus_ended()};

  ++pdus_without_poll_;
  bytes_without_poll_ += writer.data_bytes();
  poll_due_ |= config_.poll_pdu && pdus_without_poll_ >= *config_.poll_pdu;
  poll_due_ |= config_.poll_byte && bytes_without_poll_ >= *config_.poll_byte;
  return size;
}

int AmTransmitter::write_retransmission(std::span<Byte> room) {
  std::int64_t sn = oldest_;
  while (sent(sn).pending.empty()) ++sn;
  Sent& original = sent(sn);
  ByteRange& range = original.pending.front();
  int size = static_cast<int>(original.pdu.size());
  if (range == ByteRange{0, original.data_bytes} && size <= std::ssize(room)) {
    std::ranges::copy(original.pdu, room.begin());
    range.begin = range.end;
  } else {
    PduWriter writer(Format::am_segment, room);
    read_data_pdu(original.pdu, Format::am)->for_each_element([&](const Element& element) {
      const int end = std::min({element.end(), range.end, range.begin + writer.space()});
      if (element.offset > range.begin || end <= range.begin) return;
      writer.add(element.slice(range.begin, end));
      range.begin = end;
    });
    size = writer.finish(sn, range.begin == original.data_bytes);
    if (size == 0) return 0;
  }
  if (range.begin == range.end) original.pending.erase(original.pending.begin());
  sum_retransmission_bytes();
  ++retransmitted_pdus_;
  return size;
}

// The NACKs of a PDU replace what was pending of it, since the report says what the peer still lacks.
bool AmTransmitter::receive_status(StatusReader status) {
  const std::int64_t ack_sn = count_of(status.ack_sn());
  if (ack_sn > next_sn_) return false;
  std::bitset<window_size> nacked;
  while (const std::optional<Nack> nack = status.next()) {
    const std::int64_t sn = count_of(nack->sn);
    if (sn >= next_sn_ || sent(sn).acknowledged) continue;
    if (!nacked[sn % window_size]) {
      count_retransmission(sent(sn));
      sent(sn).pending.clear();
    }
    nacked.set(sn % window_size);
    add_pending(sent(sn), nack->missing);
  }
  for (std::int64_t sn = oldest_; sn < ack_sn; ++sn) {
    if (nacked[sn % window_size]) continue;
    sent(sn).acknowledged = true;
    sent(sn).pending.clear();
  }
  if (poll_sn_ < ack_sn || nacked[poll_sn_ % window_size]) poll_retransmit_.stop();  // 5.2.2.2

  for (; oldest_ < next_sn_ && sent(oldest_).acknowledged; ++oldest_) {
    for (int i = 0; i < sent(oldest_).sdus_ended; ++i) client_.confirm_delivery();
  }
  sum_retransmission_bytes();
  return true;
}

// 5.2.1 does not count a PDU that is pending already. We take that to hold while any part of it is: a long PDU that is
// being repeated through small grants would otherwise reach the threshold although nothing more was lost.
void AmTransmitter::count_retransmission(Sent& pdu) {
  if (!pdu.pending.empty()) return;
  pdu.retx_count = pdu.retx_count ? *pdu.retx_count + 1 : 0;
  max_retransmissions_reached_ |= *pdu.retx_count >= config_.max_retx_threshold;
}

void AmTransmitter::add_pending(Sent& pdu, ByteRange missing) {
  // A peer that asks for bytes beyond the end lacks the segment that says where the end is.
  missing = {std::min(missing.begin, pdu.data_bytes - 1), std::min(missing.end, pdu.data_bytes)};
  if (pdu.pending.size() < most_ranges) {
    pdu.pending.push_back(missing);
  } else {
    ByteRange& last = pdu.pending.back();
    last = {std::min(last.begin, missing.begin), std::max(last.end, missing.end)};
  }
}

void AmTransmitter::sum_retransmission_bytes() {
  retransmission_bytes_ = 0;
  for (std::int64_t sn = oldest_; sn < next_sn_; ++sn) {
    const Sent& pdu = sent(sn);
    const int header = static_cast<int>(pdu.pdu.size()) - pdu.data_bytes;
    for (const ByteRange range : pdu.pending) {
      const int bytes = range.end - range.begin;
      const int segment_fields = fixed_header_bytes(Format::am_segment) - fixed_header_bytes(Format::am);
      retransmission_bytes_ += header + bytes + (bytes < pdu.data_bytes ? segment_fields : 0);
    }
  }
}

// 5.2.2.3.
void AmTransmitter::tick(Subframe now) {
  const bool expired = poll_retransmit_.expired(now);
  if (oldest_ == next_sn_) return;
  poll_due_ |= expired;
  if (poll_retransmit_.is_running() || !is_idle()) return;
  if (!expired) {
    // The PDU that was to carry the poll never came, as its SDUs were discarded or its NACK was withdrawn.
    poll_retransmit_.start(now, config_.t_poll_retransmit);
    return;
  }
  // The newest PDU shows the peer every gap.
  Sent& pdu = sent(sent(next_sn_ - 1).acknowledged ? oldest_ : next_sn_ - 1);
  count_retransmission(pdu);
  add_pending(pdu, {});
  sum_retransmission_bytes();
}

void AmTransmitter::reestablish() {
  segmenter_.reset();
  oldest_ = next_sn_ = poll_sn_ = pdus_without_poll_ = bytes_without_poll_ = 0;
  retransmission_bytes_ = 0;
  poll_due_ = max_retransmissions_reached_ = false;
  poll_retransmit_.stop();
}

}  // namespace lte_relay::rlc
