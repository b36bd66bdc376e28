// The unaligned packed encoding rules (ITU-T X.691), as far as our RRC messages need them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::rrc {

/// Writes or reads a message. Each call takes the value to write and returns the value that is in the message, so
/// one function describes a type in both directions. Reading past the end, or a value out of range, clears `ok()`
/// and gives the lowest value from then on.
class Uper {
 public:
  Uper() = default;                                                               ///< Writes.
  explicit Uper(std::span<const Byte> message) : reading_(true), in_(message) {}  ///< Reads.

  [[nodiscard]] bool ok() const { return ok_; }
  void require(bool condition) { ok_ = ok_ && condition; }

  /// What was written, padded to whole bytes.
  [[nodiscard]] const std::vector<Byte>& bytes() const { return out_; }

  std::uint64_t bits(std::uint64_t value, int count);
  bool flag(bool value) { return bits(value, 1) != 0; }
  int integer(int value, int lowest, int highest);

  /// An ENUMERATED or a CHOICE of `count` alternatives.
  int choice(int index, int count) { return integer(index, 0, count - 1); }

  /// An ENUMERATED that stands for `values`, followed by spares up to `count`.
  template <typename T, std::size_t Size>
  T one_of(T value, const std::array<T, Size>& values, int count = Size) {
    const auto index = static_cast<std::size_t>(choice(std::ranges::find(values, value) - values.begin(), count));
    require(index < Size);
    return values[index < Size ? index : 0];
  }

  /// A normally small number (X.691 11.6), up to 63.
  int small_number(int value);

  /// An open type (X.691 11.2), whose content `describe` gives. A reader skips what it leaves unread.
  void open_type(const std::function<void(Uper&)>& describe);

  /// Passes over the extension additions of a SEQUENCE whose extension bit was `extended`.
  void skip_extensions(bool extended);

 private:
  bool reading_ = false;
  bool ok_ = true;
  std::span<const Byte> in_;
  std::vector<Byte> out_;
  std::size_t position_ = 0;  // In bits.
};

}  // namespace lte_relay::rrc
