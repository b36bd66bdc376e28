#include "radio/sample_ring.hpp"

#include <algorithm>
#include <cstring>

namespace lte_relay::radio {
namespace {

// Calls `visit(count, piece)` for each contiguous piece of the ring that holds the run from `begin` to `end`.
template <typename T, typename Visit>
void for_each_piece(std::span<T> ring, SampleCount begin, SampleCount end, Visit visit) {
  for (SampleCount next = std::max(begin, end - std::ssize(ring)); next < end;) {
    const int index = floor_mod(next, static_cast<int>(ring.size()));
    const SampleCount length = std::min<SampleCount>(end - next, std::ssize(ring) - index);
    visit(next, ring.subspan(index, length));
    next += length;
  }
}

}  // namespace

SampleCount write_ring(std::span<Sample> ring, SampleCount end, SampleCount at, std::span<const Sample> samples) {
  for_each_piece(ring, end, at, [](SampleCount, std::span<Sample> piece) { std::ranges::fill(piece, Sample{}); });
  for_each_piece(ring, std::max(at, end), at + std::ssize(samples), [&](SampleCount count, std::span<Sample> piece) {
    std::memcpy(piece.data(), &samples[count - at], piece.size_bytes());
  });
  return std::max(end, at + std::ssize(samples));
}

void read_ring(std::span<const Sample> ring, SampleCount end, SampleCount at, std::span<Sample> samples) {
  const SampleCount first = std::max(at, end - std::ssize(ring));
  const SampleCount last = std::min(at + std::ssize(samples), end);
  if (last - first < std::ssize(samples)) std::ranges::fill(samples, Sample{});
  for_each_piece(ring, first, last, [&](SampleCount count, std::span<const Sample> piece) {
    std::memcpy(&samples[count - at], piece.data(), piece.size_bytes());
  });
}

void SampleRing::write(SampleCount at, std::span<const Sample> samples) {
  const SampleCount needed = at + std::ssize(samples) - released_;
  if (needed > size() && size() < largest_size_) {
    std::vector<Sample> larger(std::min<SampleCount>(needed + needed / 4, largest_size_));
    for_each_piece(std::span(ring_), 0, end_,
                   [&](SampleCount count, std::span<Sample> piece) { write_ring(larger, count, count, piece); });
    ring_ = std::move(larger);
  }
  end_ = write_ring(ring_, end_, at, samples);
}

}  // namespace lte_relay::radio
