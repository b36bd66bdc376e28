// Coded bits on their way to the modulator, 64 to a word.
#pragma once

#include <cassert>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::coding {

/// The first bit is the LOWEST of its word, as in a vector's mask and in the scrambling sequence.
class PackedBits {
 public:
  /// Adds to the end, and keeps its place in registers until it is destroyed.
  class Appender {
   public:
    explicit Appender(PackedBits& bits)
        : bits_(bits), at_(bits.bytes() + bits.size_ / 8), held_(bits.size_ % 8), word_(*at_ & lowest(held_)) {}
    Appender(const Appender&) = delete;
    Appender& operator=(const Appender&) = delete;
    ~Appender() { bits_.size_ = 8 * static_cast<int>(at_ - bits_.bytes()) + static_cast<int>(held_); }

    /// The lowest `count` bits of `value`, and no more than the 56 that an unaligned word always has room for.
    void put(std::uint64_t value, unsigned count) {
      word_ |= (value & lowest(count)) << held_;
      std::memcpy(at_, &word_, sizeof word_);
      held_ += count;
      at_ += held_ / 8;
      word_ >>= held_ / 8 * 8;
      held_ %= 8;
    }

    /// Adds `count` bits, of which `bits_from(i)` gives `Step` from number i on. So that whole bytes can be stored, i
    /// may be as low as -7, and the bits that come before number 0 or after the last may be anything.
    template <int Step, typename BitsFrom>
    [[gnu::always_inline]] void put_run(int count, BitsFrom bits_from) {
      static_assert(Step % 8 == 0);
      const int lead = static_cast<int>(held_);
      word_ |= bits_from(-lead) & ~lowest(held_);
      std::memcpy(at_, &word_, sizeof word_);
      Byte* to = at_;
      for (int i = Step - lead; i < count; i += Step) {
        const std::uint64_t word = bits_from(i);
        std::memcpy(to += Step / 8, &word, sizeof word);
      }
      at_ += (held_ + count) / 8;
      held_ = (held_ + count) % 8;
      word_ = *at_ & lowest(held_);
    }

   private:
    PackedBits& bits_;
    Byte* at_;
    unsigned held_;
    std::uint64_t word_;
  };

  explicit PackedBits(int capacity) : capacity_(capacity), words_(capacity / 64 + 2) {}

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] int capacity() const { return capacity_; }
  void clear() { size_ = 0; }

  /// Those that hold the bits. What lies beyond the last bit means nothing.
  [[nodiscard]] std::span<std::uint64_t> words() { return std::span(words_).first((size_ + 63) / 64); }
  [[nodiscard]] const Byte* bytes() const { return reinterpret_cast<const Byte*>(words_.data()); }

  /// At least 56 bits from `position` on, from what bytes() gave.
  static std::uint64_t read(const Byte* bytes, unsigned position) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes + position / 8, sizeof word);
    return word >> position % 8;
  }

  void append(std::span<const Bit> bits) {
    assert(size_ + std::ssize(bits) <= capacity_);
    Appender appender(*this);
    for (const Bit bit : bits) appender.put(bit, 1);
  }

  void overwrite(int position, std::span<const Bit> bits) {
    assert(position + std::ssize(bits) <= size_);
    for (const std::uint64_t bit : bits) {
      std::uint64_t& word = words_[position / 64];
      word ^= ((word >> position % 64 & 1) ^ bit) << position % 64;
      ++position;
    }
  }

  static constexpr std::uint64_t lowest(unsigned count) { return (std::uint64_t{1} << count) - 1; }

 private:
  [[nodiscard]] Byte* bytes() { return reinterpret_cast<Byte*>(words_.data()); }

  int capacity_;
  int size_ = 0;
  std::vector<std::uint64_t> words_;
};

}  // namespace lte_relay::coding
