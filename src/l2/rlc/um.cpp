#include "l2/rlc/um.hpp"

#include <algorithm>
#include <utility>

namespace lte_relay::rlc {
namespace {

constexpr Byte continues_sdu = 0x10;  // The two bits of the framing info.
constexpr Byte ends_within_sdu = 0x08;
constexpr Byte has_lengths = 0x04;
constexpr int more_lengths = 0x800;

constexpr int header_size(int lengths) { return 2 + (3 * lengths + 1) / 2; }

// The 12 bits of extension bit and length indicator number `index`.
int length_field(std::span<const Byte> pdu, int index) {
  const int at = 2 + 3 * index / 2;
  const int word = pdu[at] << 8 | pdu[at + 1];
  return index % 2 == 0 ? word >> 4 : word & 0xfff;
}

// The number of length indicators, if the header is whole and leaves at least a byte for every piece.
std::optional<int> count_lengths(std::span<const Byte> pdu) {
  if (pdu.size() < 3) return std::nullopt;
  int count = 0;
  int total = 0;
  for (bool more = (pdu[0] & has_lengths) != 0; more; ++count) {
    if (header_size(count + 1) > std::ssize(pdu)) return std::nullopt;
    const int field = length_field(pdu, count);
    if (field % more_lengths == 0) return std::nullopt;
    total += field % more_lengths;
    more = field >= more_lengths;
  }
  return header_size(count) + total < std::ssize(pdu) ? std::optional(count) : std::nullopt;
}

}  // namespace

UmTransmitter::UmTransmitter() {
  pdu_.reserve(max_pdu_bytes);
  lengths_.reserve(max_pdu_bytes / 2);
}

std::span<const Byte> UmTransmitter::make_pdu(int room, const Source& next_sdu) {
  const bool continues = pending_bytes() > 0 && sent_ > 0;
  pdu_.clear();
  lengths_.clear();
  while (true) {
    const int space = room - header_size(static_cast<int>(lengths_.size())) - static_cast<int>(pdu_.size());
    if (space <= 0) break;
    if (pending_bytes() == 0) {
      size_ = next_sdu(sdu_);
      sent_ = 0;
      if (size_ == 0) break;
    }
    const int piece = std::min(space, pending_bytes());
    pdu_.insert(pdu_.end(), sdu_.begin() + sent_, sdu_.begin() + sent_ + piece);
    lengths_.push_back(piece);
    sent_ += piece;
  }
  if (lengths_.empty()) return {};

  const int count = static_cast<int>(lengths_.size()) - 1;  // The last piece needs no length.
  pdu_.insert(pdu_.begin(), header_size(count), 0);
  pdu_[0] = (continues ? continues_sdu : 0) | (pending_bytes() > 0 ? ends_within_sdu : 0) |
            (count > 0 ? has_lengths : 0) | sequence_ >> 8;
  pdu_[1] = sequence_ & 0xff;
  for (int i = 0; i < count; ++i) {
    const int word = (lengths_[i] | (i + 1 < count ? more_lengths : 0)) << (i % 2 == 0 ? 4 : 0);
    pdu_[2 + 3 * i / 2] |= word >> 8;
    pdu_[3 + 3 * i / 2] |= word & 0xff;
  }
  sequence_ = (sequence_ + 1) % 1024;
  return pdu_;
}

UmReceiver::UmReceiver() : slots_(std::make_unique_for_overwrite<Slots>()) {
  for (int slot = 0; slot < window; ++slot) free_slots_.push_back(slot);
}

void UmReceiver::receive(std::span<const Byte> pdu, Subframe now, const Sink& deliver) {
  if (!count_lengths(pdu)) return;
  const int number = (pdu[0] & 3) << 8 | pdu[1];
  const std::int64_t sequence = highest_ - window + floor_mod(number - (highest_ - window), 2 * window);
  if (sequence < next_) return;
  if (sequence >= highest_) {
    highest_ = sequence + 1;
    advance_to(highest_ - window, deliver);
  }
  if (sequence == next_) {
    reassemble(pdu, deliver);
    ++next_;
  } else if (sequence > next_) {
    keep(pdu, early_[sequence % window]);
  }
  advance_to(next_, deliver);
  if (!deadline_ || awaited_ <= next_) restart_timer(now);
}

void UmReceiver::tick(Subframe now, const Sink& deliver) {
  if (!deadline_ || now < *deadline_) return;
  advance_to(awaited_, deliver);
  restart_timer(now);
}

void UmReceiver::keep(std::span<const Byte> pdu, Early& early) {
  if (early.size > 0 || pdu.size() > max_pdu_bytes) return;
  early = {free_slots_.back(), static_cast<int>(pdu.size())};
  free_slots_.pop_back();
  std::ranges::copy(pdu, (*slots_)[early.slot].begin());
}

// Delivers all before `sequence`, with or without gaps, and then all that follows without a gap.
void UmReceiver::advance_to(std::int64_t sequence, const Sink& deliver) {
  for (; next_ < sequence || early_[next_ % window].size > 0; ++next_) {
    const Early early = std::exchange(early_[next_ % window], {});
    if (early.size == 0) {
      partial_.clear();
    } else {
      reassemble(std::span((*slots_)[early.slot]).first(early.size), deliver);
      free_slots_.push_back(early.slot);
    }
  }
}

void UmReceiver::restart_timer(Subframe now) {
  awaited_ = highest_;
  deadline_ = highest_ > next_ ? std::optional(now + reordering_subframes) : std::nullopt;
}

void UmReceiver::reassemble(std::span<const Byte> pdu, const Sink& deliver) {
  const int count = *count_lengths(pdu);
  std::span<const Byte> rest = pdu.subspan(header_size(count));
  for (int i = 0; i <= count; ++i) {
    const std::span<const Byte> piece = rest.first(i < count ? length_field(pdu, i) % more_lengths : rest.size());
    rest = rest.subspan(piece.size());
    const bool starts = i > 0 || (pdu[0] & continues_sdu) == 0;
    const bool ends = i < count || (pdu[0] & ends_within_sdu) == 0;
    if (starts) partial_.clear();
    if ((!starts && partial_.empty()) || partial_.size() + piece.size() > max_sdu_bytes) {
      partial_.clear();
      continue;
    }
    partial_.insert(partial_.end(), piece.begin(), piece.end());
    if (!ends) continue;
    deliver({partial_.data(), partial_.size()});
    partial_.clear();
  }
}

}  // namespace lte_relay::rlc
