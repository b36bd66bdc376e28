#include "coding/convolutional_rate_matching.hpp"

#include <algorithm>
#include <array>
#include <cassert>

#include "coding/convolutional.hpp"

namespace lte_relay::coding {
namespace {

// Table 5.1.4-2.
constexpr std::array<int, 32> column_order = {1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
                                              0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30};

/// Visits each bit of the circular buffer, less its NULLs, with its place there and in the streams.
template <typename Visit>
void for_each_bit(int k, Visit visit) {
  assert(0 < k && k <= max_convolutional_bits);
  int place = 0;
  for (const int column : column_order) {
    // The dummy bits come first, so that the last bit lies in the last column.
    for (int bit = (column + k) % 32; bit < k; bit += 32, ++place) {
      for (int i = 0; i < 3; ++i) visit(i * k + place, i * k + bit);
    }
  }
}

}  // namespace

void convolutional_rate_match(std::span<const Bit> streams, std::span<Bit> coded) {
  std::array<Bit, 3 * max_convolutional_bits> w{};
  for_each_bit(std::ssize(streams) / 3, [&](int place, int bit) { w[place] = streams[bit]; });
  for (std::size_t sent = 0; sent < coded.size(); sent += streams.size()) {
    std::copy_n(w.begin(), std::min(streams.size(), coded.size() - sent), &coded[sent]);
  }
}

void convolutional_rate_dematch(std::span<const Llr> received, std::span<Llr> streams) {
  const int size = std::ssize(streams);
  std::array<int, 3 * max_convolutional_bits> w;
  std::fill_n(w.begin(), size, 0);
  for (int first = 0; first < std::ssize(received); first += size) {
    const int count = std::min<int>(size, std::ssize(received) - first);
    for (int i = 0; i < count; ++i) w[i] += received[first + i];
  }

  int largest = max_viterbi_llr;
  for (int i = 0; i < size; ++i) largest = std::max(largest, std::abs(w[i]));
  const float scale = static_cast<float>(max_viterbi_llr) / largest;
  for (int i = 0; i < size; ++i) w[i] = static_cast<int>(w[i] * scale);
  for_each_bit(size / 3, [&](int place, int bit) { streams[bit] = w[place]; });
}

}  // namespace lte_relay::coding
