#include "l2/rlc/reception_buffer.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

namespace lte_relay::rlc {

ReceptionBuffer::ReceptionBuffer(int capacity_bytes)
    : chunk_count_(capacity_bytes / Chunk::capacity), chunks_(std::make_unique_for_overwrite<Chunk[]>(chunk_count_)) {}

bool ReceptionBuffer::is_complete(std::int64_t sn) const {
  return sn < next_ || (sn < next_ + window_size && slot_of(sn).complete);
}

ReceptionBuffer::Gaps ReceptionBuffer::gaps(std::int64_t sn) const { return gaps_of(slot_of(sn)); }

ReceptionBuffer::Gaps ReceptionBuffer::gaps_of(const Slot& slot) {
  Gaps gaps;
  const auto add = [&](ByteRange gap) {
    if (gap.begin >= gap.end) return;
    if (gaps.size() == most_gaps) {
      gaps.back().end = gap.end;
    } else {
      gaps.push_back(gap);
    }
  };
  int covered = slot.reassembled;
  for (const Chunk* chunk = slot.chunks; chunk != nullptr; chunk = chunk->next) {
    add({covered, chunk->offset});
    covered = chunk->offset + chunk->size;
  }
  if (!slot.has_end || covered < slot.highest) add({.begin = covered});
  return gaps;
}

bool ReceptionBuffer::has_room_for(const DataPdu& pdu) const {
  return chunks_in_use_ + pdu.elements + std::ssize(pdu.data) / Chunk::capacity <= chunk_count_;
}

bool ReceptionBuffer::place(std::int64_t sn, const DataPdu& pdu, const Sink& deliver) {
  assert(next_ <= sn && sn < next_ + window_size);
  Slot& slot = slot_of(sn);
  if ((slot.has_end && pdu.end() > slot.highest) || (pdu.last && pdu.end() < slot.highest)) return false;
  const auto overlaps = [&](ByteRange gap) { return gap.begin < pdu.end() && pdu.offset < gap.end; };
  const bool tells_end = pdu.last && !slot.has_end;
  if (!tells_end && std::ranges::none_of(gaps_of(slot), overlaps)) return false;
  slot.highest = std::max(slot.highest, pdu.end());
  slot.has_end |= pdu.last;

  if (sn == next_ && pdu.offset <= slot.reassembled) {
    pdu.for_each_element([&](const Element& element) { reassemble(slot, element, deliver); });
    reassemble_in_sequence(slot, deliver);
  } else {
    Chunk** link = &slot.chunks;
    pdu.for_each_element([&](const Element& element) { store(element, link); });
  }
  slot.complete = gaps_of(slot).empty();
  advance(deliver);
  return true;
}

// Stores those bytes of an element that the list lacks. `link` is where the search begins and ends.
void ReceptionBuffer::store(const Element& element, Chunk**& link) {
  for (int from = element.offset; from < element.end();) {
    Chunk* const later = *link;
    if (later != nullptr && later->offset <= from) {
      from = std::max(from, later->offset + later->size);
      if (from > element.end()) return;  // It reaches into the next element.
      link = &later->next;
      continue;
    }
    if (chunks_in_use_ == chunk_count_) return;
    ++chunks_in_use_;
    Chunk* const chunk = freed_ != nullptr ? std::exchange(freed_, freed_->next) : &chunks_[chunks_ever_used_++];
    const int to = std::min({element.end(), from + Chunk::capacity, later != nullptr ? later->offset : end_of_pdu});
    const Element part = element.slice(from, to);
    chunk->next = later;
    chunk->offset = part.offset;
    chunk->size = part.size();
    chunk->starts_sdu = part.starts_sdu;
    chunk->ends_sdu = part.ends_sdu;
    std::ranges::copy(part.bytes, chunk->bytes.begin());
    *link = chunk;
  }
}

void ReceptionBuffer::skip_to(std::int64_t sn, const Sink& deliver) {
  for (; next_ < sn; ++next_) {
    Slot& slot = slot_of(next_);
    while (slot.chunks != nullptr) reassemble_first_chunk(slot, deliver);
    if (!slot.has_end || slot.reassembled < slot.highest) partial_.clear();
    slot = {};
  }
  advance(deliver);
}

void ReceptionBuffer::reestablish(const Sink& deliver) {
  skip_to(next_ + window_size, deliver);
  partial_.clear();
  next_ = 0;
}

// Reassembles the complete PDUs from next() on, and what is in sequence of the one after them.
void ReceptionBuffer::advance(const Sink& deliver) {
  for (;; ++next_) {
    Slot& slot = slot_of(next_);
    reassemble_in_sequence(slot, deliver);
    if (!slot.complete) return;
    slot = {};
  }
}

void ReceptionBuffer::reassemble_in_sequence(Slot& slot, const Sink& deliver) {
  while (slot.chunks != nullptr && slot.chunks->offset <= slot.reassembled) reassemble_first_chunk(slot, deliver);
}

void ReceptionBuffer::reassemble_first_chunk(Slot& slot, const Sink& deliver) {
  Chunk* const chunk = std::exchange(slot.chunks, slot.chunks->next);
  reassemble(slot, chunk->element(), deliver);
  chunk->next = std::exchange(freed_, chunk);
  --chunks_in_use_;
}

// Takes what is new in an element. A gap before it ends the SDU that was begun.
void ReceptionBuffer::reassemble(Slot& slot, const Element& element, const Sink& deliver) {
  if (element.end() <= slot.reassembled) return;
  const Element fresh = element.slice(std::max(element.offset, slot.reassembled), element.end());
  if (fresh.starts_sdu || fresh.offset > slot.reassembled) partial_.clear();
  slot.reassembled = fresh.end();

  if ((!fresh.starts_sdu && partial_.empty()) || partial_.size() + fresh.size() > max_sdu_bytes) {
    partial_.clear();
  } else if (fresh.starts_sdu && fresh.ends_sdu) {
    deliver(fresh.bytes);
  } else {
    partial_.insert(partial_.end(), fresh.bytes.data(), fresh.bytes.data() + fresh.size());
    if (!fresh.ends_sdu) return;
    deliver(as_span(partial_));
    partial_.clear();
  }
}

}  // namespace lte_relay::rlc
