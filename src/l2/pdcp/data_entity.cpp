#include "l2/pdcp/data_entity.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

namespace lte_relay::pdcp {
namespace {

// The jumbo packets that AM can keep in each direction: as many as RLC holds of the largest.
constexpr int large_packets_on_am = rlc::data_buffer_bytes / max_sdu_bytes;

}  // namespace

DataTransmitter::DataTransmitter(DataContext& context, int queue_bytes)
    : context_(context),
      waiting_(std::max(queue_bytes, max_sdu_bytes)),
      pool_(context.on_am ? reordering_window : 0, context.on_am ? large_packets_on_am : 0),
      to_repeat_(context.on_am ? reordering_window : 0),
      unconfirmed_(context.on_am ? reordering_window + 1 : 0) {}

DataTransmitter::Sdu DataTransmitter::Queue::pop_front() {
  Sdu sdu = std::move(sdus.front());
  sdus.pop_front();
  bytes -= sdu.buffer.size();
  return sdu;
}

void DataTransmitter::Queue::push_back(Sdu sdu) {
  bytes += sdu.buffer.size();
  sdus.push_back(std::move(sdu));
}

bool DataTransmitter::has_room(int sdu_bytes) const {
  return sdu_bytes <= max_sdu_bytes && waiting_.has_room(sdu_bytes);
}

bool DataTransmitter::send(std::span<const Byte> sdu) { return sdu.size() <= max_sdu_bytes && waiting_.push(sdu); }

// 5.4. What RLC has begun to send, it finishes (TS 36.322 5.3).
void DataTransmitter::tick() {
  ++now_;
  waiting_.tick();
  const std::optional<int> timer = context_.config.discard_timer;
  if (!timer) return;
  context_.counters.discarded_sdus += waiting_.discard_older_than(*timer);
  for (std::size_t left = to_repeat_.sdus.size(); left > 0; --left) {
    Sdu sdu = to_repeat_.pop_front();
    if (now_ - sdu.arrival < *timer) {
      to_repeat_.push_back(std::move(sdu));
    } else {
      ++context_.counters.discarded_sdus;
    }
  }
}

// On AM, less than half of the numbers may be unconfirmed (the note in 5.1.1). If all of those were discarded, one more
// is still within the peer's window, and its confirmation opens ours.
bool DataTransmitter::may_number_more() const {
  if (!context_.on_am) return true;
  return pool_.available(max_sdu_bytes) > 0 &&
         (next_count_ - confirmed_end_ < reordering_window - 1 || (unconfirmed_.empty() && to_repeat_.sdus.empty()));
}

rlc::Backlog DataTransmitter::backlog() const {
  const int overhead = context_.header_bytes() + context_.trailer_bytes();
  const int report = static_cast<int>(status_report_.size());
  rlc::Backlog backlog{report > 0 ? 1 : 0, report, report};
  const auto add = [&](int count, int bytes, int next_bytes) {
    if (backlog.sdus == 0 && count > 0) backlog.next_sdu_bytes = next_bytes + overhead;
    backlog.sdus += count;
    backlog.bytes += bytes + count * overhead;
  };
  if (!to_repeat_.sdus.empty()) {
    add(static_cast<int>(to_repeat_.sdus.size()), to_repeat_.bytes, to_repeat_.sdus.front().buffer.size());
  }
  if (may_number_more()) add(waiting_.packets(), waiting_.bytes(), waiting_.next_bytes());
  return backlog;
}

std::span<const Byte> DataTransmitter::next_pdu() {
  if (!status_report_.empty()) {
    const std::span<Byte> pdu = std::span(pdu_).first(status_report_.size());
    std::ranges::copy(status_report_, pdu.begin());
    status_report_.clear();
    unconfirmed_.push_back({});
    return pdu;
  }
  const std::span<Byte> room = std::span(pdu_).subspan(context_.header_bytes());
  assert(!context_.on_am || !unconfirmed_.full());
  if (!to_repeat_.sdus.empty()) {
    unconfirmed_.push_back(to_repeat_.pop_front());
    const Sdu& sdu = unconfirmed_.back();
    std::ranges::copy(sdu.buffer.bytes(), room.begin());
    return protect(sdu.buffer.size(), sdu.count);
  }
  if (waiting_.packets() == 0 || !may_number_more()) return {};
  const l2::FlowQueue::Taken sdu = waiting_.pop(room);
  if (context_.on_am) unconfirmed_.push_back({pool_.copy(room.first(sdu.bytes)), now_ - sdu.waited, next_count_});
  return protect(sdu.bytes, next_count_++);
}

// 5.1.1, on the SDU that lies after the room for its header.
std::span<const Byte> DataTransmitter::protect(int sdu_bytes, std::uint32_t count) {
  const security::PacketId id{count, context_.bearer, context_.sends};
  const int header = context_.header_bytes();
  const std::span<Byte> pdu = std::span(pdu_).first(header + sdu_bytes + context_.trailer_bytes());
  write_data_header(count, context_.config.sn_bits, pdu);
  if (context_.keys.integrity) write_mac_i(*context_.keys.integrity, id, pdu);
  if (context_.keys.cipher) context_.keys.cipher->apply(id, pdu.subspan(header));
  return pdu;
}

void DataTransmitter::confirm_delivery() {
  if (unconfirmed_.front().buffer) confirmed_end_ = unconfirmed_.front().count + 1;
  unconfirmed_.pop_front();
}

// 5.2.1.1 and 5.2.1.2.
void DataTransmitter::reestablish(std::span<const Byte> status_report) {
  if (!context_.on_am) next_count_ = 0;
  for (; !unconfirmed_.empty(); unconfirmed_.pop_back()) {
    if (!unconfirmed_.back().buffer) continue;
    to_repeat_.bytes += unconfirmed_.back().buffer.size();
    to_repeat_.sdus.push_front(std::move(unconfirmed_.back()));
  }
  status_report_.assign(status_report.data(), status_report.data() + status_report.size());
}

// 5.3.2. The first missing SDU is at most the next one to be numbered.
void DataTransmitter::receive_status_report(const StatusReport& report) {
  const int sn_bits = context_.config.sn_bits;
  const std::uint32_t first_missing = count_from(next_count_ + 1 - (1U << sn_bits), report.first_missing_sn, sn_bits);
  for (std::size_t left = to_repeat_.sdus.size(); left > 0; --left) {
    Sdu sdu = to_repeat_.pop_front();
    const std::uint32_t distance = sdu.count - first_missing;
    if (static_cast<std::int32_t>(distance) < 0 || report.has(distance)) continue;
    to_repeat_.push_back(std::move(sdu));
  }
}

DataReceiver::DataReceiver(DataContext& context, rlc::Sink sink)
    : context_(context),
      sink_(std::move(sink)),
      pool_(context.on_am ? reordering_window : 0, context.on_am ? large_packets_on_am : 0),
      stored_(context.on_am ? reordering_window : 0) {}

// 5.1.2.1.2 to 5.1.2.1.3a. Their cases for the HFN come to this: on AM a COUNT lies in the window from the first
// missing SDU, and on UM it is the next one that has this number.
void DataReceiver::receive(std::span<const Byte> pdu, bool from_reestablishment) {
  const auto sdu_bytes = std::ssize(pdu) - context_.header_bytes() - context_.trailer_bytes();
  if (sdu_bytes <= 0 || sdu_bytes > max_sdu_bytes) {
    ++context_.counters.malformed_pdus;
    return;
  }
  const int sn_bits = context_.config.sn_bits;
  const std::uint32_t count = count_from(context_.on_am ? first_missing_ : next_count_, read_sn(pdu, sn_bits), sn_bits);
  if (context_.on_am && count - first_missing_ >= reordering_window) return;  // It has been delivered before.
  const std::span<const Byte> sdu = unprotect(pdu, count);
  if (sdu.empty()) {
    ++context_.counters.integrity_failures;
    return;
  }
  if (static_cast<std::int32_t>(count - next_count_) >= 0) next_count_ = count + 1;
  if (context_.on_am) {
    deliver_in_order(sdu, count, from_reestablishment);
  } else {
    sink_(sdu);
  }
}

// The SDU, or nothing if the MAC-I is wrong.
std::span<const Byte> DataReceiver::unprotect(std::span<const Byte> pdu, std::uint32_t count) {
  const security::PacketId id{count, context_.bearer, opposite(context_.sends)};
  const int header = context_.header_bytes();
  if (context_.keys.cipher) {
    const std::span<Byte> clear = std::span(clear_).first(pdu.size());
    std::ranges::copy(pdu, clear.begin());
    context_.keys.cipher->apply(id, clear.subspan(header));
    pdu = clear;
  }
  if (context_.keys.integrity && !has_right_mac_i(*context_.keys.integrity, id, pdu)) return {};
  return pdu.subspan(header, pdu.size() - header - context_.trailer_bytes());
}

// RLC AM delivers in order, so a gap is final unless RLC is being re-established: the peer will then fill it.
void DataReceiver::deliver_in_order(std::span<const Byte> sdu, std::uint32_t count, bool from_reestablishment) {
  if (from_reestablishment && count != first_missing_) {
    if (!stored(count)) stored(count) = pool_.copy(sdu);  // Without a buffer it stays missing.
    return;
  }
  while (first_missing_ != count) deliver_stored();
  if (!stored(count)) {
    ++first_missing_;
    sink_(sdu);
  }
  while (stored(first_missing_)) deliver_stored();
}

// Passes the first missing SDU, and delivers it if it is stored after all.
void DataReceiver::deliver_stored() {
  const l2::PacketBuffer sdu = std::exchange(stored(first_missing_++), {});
  if (sdu) sink_(sdu.bytes());
}

// 5.2.2.1 and 5.2.2.2.
void DataReceiver::reestablish() {
  if (!context_.on_am) next_count_ = 0;
}

BoundedVector<Byte, StatusReport::most_bytes> DataReceiver::status_report() const {
  const std::uint32_t sn = first_missing_ % (2 * reordering_window);
  BoundedVector<Byte, StatusReport::most_bytes> report = {static_cast<Byte>(sn >> 8), static_cast<Byte>(sn)};
  for (int bit = 0; bit < reordering_window - 1; ++bit) {
    if (!stored_[(first_missing_ + 1 + bit) % reordering_window]) continue;
    report.resize(StatusReport::header_bytes + bit / 8 + 1);
    report.back() |= 0x80 >> bit % 8;
  }
  return report;
}

}  // namespace lte_relay::pdcp
