// Reading and writing a message's octets in order.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "l3/nas/identities.hpp"
#include "l3/security/big_endian.hpp"

namespace lte_relay::nas {

/// Reading past the end gives zeros or nothing, and is remembered. So a parser checks once, when it is done.
class OctetReader {
 public:
  explicit OctetReader(std::span<const Byte> octets) : rest_(octets) {}

  std::span<const Byte> take(std::size_t count) {
    if (count > rest_.size()) {
      fail();
      return {};
    }
    const std::span<const Byte> taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  std::span<const Byte> rest() { return take(rest_.size()); }

  /// Of up to four octets, the highest first.
  std::uint32_t number(std::size_t octets) { return security::from_big_endian(take(octets)); }
  Byte octet() { return number(1); }

  /// Also for a value that makes no sense.
  void fail() {
    failed_ = true;
    rest_ = {};
  }
  [[nodiscard]] bool failed() const { return failed_; }
  [[nodiscard]] bool empty() const { return rest_.empty(); }

 private:
  std::span<const Byte> rest_;
  bool failed_ = false;
};

inline void append(Bytes& out, std::span<const Byte> octets) { out.insert(out.end(), octets.begin(), octets.end()); }

inline void append_number(Bytes& out, std::uint32_t value, int octets) {
  while (--octets >= 0) out.push_back(static_cast<Byte>(value >> 8 * octets));
}

}  // namespace lte_relay::nas
